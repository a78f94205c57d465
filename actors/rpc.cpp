#include "actors/rpc.hpp"

#include "actors/tailing_replies.hpp"
#include "messages/basics/packing.hpp"
#include "net/api/analytics_routes.hpp"
#include "net/cloud/cloud_status.hpp"
#include "net/dashboard/assets.hpp"
#include "net/dashboard/local_data.hpp"
#include "net/http/responses.hpp"
#include "net/pricing/pricing_json.hpp"
#include "storage/history/sync/sync_state.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

http_response ok(std::string json) { return {200, std::move(json)}; }

class rpc final : public rpc_actor::base {
 public:
  rpc(caf::actor_config& config, environment env, rpc_targets targets)
      : rpc_actor::base(config), env_(std::move(env)), targets_(std::move(targets)) {}

  const char* name() const override { return "rpc"; }
  void on_exit() override { db_.reset(); }

  behavior_type make_behavior() override {
    return {[this](const http_request& in) {
      auto reply = make_response_promise<http_response>();
      if (!relay_tailing(in, reply) && !relay_uploads(in, reply) && !relay_chores(in, reply))
        deliver(reply, [&] { return answer(in); });
      return reply;
    }};
  }

 private:
  using promise = caf::typed_response_promise<http_response>;

  static void deliver(promise reply, const std::function<http_response()>& work) {
    try {
      reply.deliver(work());
    } catch (const std::exception& problem) {
      reply.deliver(error_response(to_failure(to_error(problem))));
    }
  }

  /// Sends `question` to `target`, and replies with what `encode` makes of its answer.
  template <class Answer>
  void relay(const promise& reply, const auto& target, auto question,
             std::function<http_response(const Answer&)> encode) {
    request(target, caf::infinite, std::move(question))
        .then([reply,
               encode](const Answer& answer) { deliver(reply, [&] { return encode(answer); }); },
              [reply](const caf::error& error) {
                deliver(reply, [&] { return error_response(to_failure(error)); });
              });
  }

  /// A chore that fails, as on a full disk, is made up for later and holds no answer back.
  void after(chore which, const promise& reply, const std::function<http_response()>& work) {
    request(targets_.writer, caf::infinite, which)
        .then([reply, work](bool) { deliver(reply, work); },
              [reply, work](const caf::error& error) {
                deliver(reply, [&] {
                  return is_interruption(error) ? error_response(to_failure(error)) : work();
                });
              });
  }

  bool relay_chores(const http_request& in, const promise& reply) {
    if (in.is("POST", "/why/prepare")) {
      after(chore::summarise_causes, reply, [] { return ok(R"({"ok":true})"); });
    } else if (in.is("GET", "/analytics/why")) {
      after(chore::summarise_causes, reply, [this, in] { return answer(in); });
    } else if (in.is("GET", "/analytics/commits")) {
      after(chore::record_commits, reply, [this, in] { return answer(in); });
    } else {
      return false;
    }
    return true;
  }

  bool relay_tailing(const http_request& in, const promise& reply) {
    if (in.is("POST", "/sync") || in.is("POST", "/sync/all") || in.is("POST", "/sync/reset")) {
      const catch_up_request wanted{is_set(in, "force") || in.path == "/sync/reset",
                                    is_set(in, "direct"), value_in(in.query, "from"),
                                    roots_in(in.body)};
      request(targets_.watcher, caf::infinite, wanted)
          .then(
              [this, reply](const catch_up_result& result) {
                after(chore::record_commits, reply, [result] { return ok(catch_up_json(result)); });
              },
              [reply](const caf::error& error) {
                deliver(reply, [&] { return error_response(to_failure(error)); });
              });
    } else if (in.is("GET", "/sync/status")) {
      relay<watcher_status>(
          reply, targets_.watcher, status_atom::value,
          [this](const auto& status) { return ok(sync_status_json(status, db())); });
    } else if (in.is("POST", "/pricing/refresh") || in.is("POST", "/pricing/recompute")) {
      const bool refresh = in.path == "/pricing/refresh";
      const bool in_passing = is_set(in, "in_passing");
      relay<price_result>(
          reply, targets_.prices,
          price_request{refresh, !in_passing, !refresh && is_set(in, "force"), in_passing},
          [this, refresh](const auto& result) {
            return http_response{
                result.problems.empty() ? 200 : 502,
                refresh ? refresh_json(db(), result) : recompute_json(db(), result)};
          });
    } else {
      return false;
    }
    return true;
  }

  bool relay_uploads(const http_request& in, const promise& reply) {
    if (in.is("POST", "/cloud/sync")) {
      // What is new in the transcripts goes along. If it cannot be stored, the rest still goes.
      const auto upload = [this, reply,
                           wanted = sync_request{is_set(in, "full"), is_set(in, "force")}] {
        relay<sync_result>(reply, targets_.sync, wanted,
                           [](const auto& result) { return ok(sync_result_json(result)); });
      };
      request(targets_.watcher, caf::infinite, catch_up_request{.roots = roots_in(in.body)})
          .then([upload](const catch_up_result&) { upload(); },
                [upload](const caf::error&) { upload(); });
    } else if (in.is("GET", "/cloud/status") || in.is("GET", "/cloud/progress")) {
      relay<sync_progress>(reply, targets_.sync, status_atom::value,
                           [this, whole = in.path == "/cloud/status"](const auto& progress) {
                             return ok(whole
                                           ? cloud_status_json(*open_for_sync(env_.database_file()),
                                                               load_cloud_config(env_), progress)
                                           : sync_progress_json(progress));
                           });
    } else if (in.is("POST", "/cloud/reset")) {
      relay<bool>(reply, targets_.sync, reset_atom::value,
                  [this](bool) { return ok(reset_json(load_cloud_config(env_))); });
    } else if (in.is("POST", "/push/record")) {
      relay<bool>(reply, targets_.writer, unpack<push_update>(in.body),
                  [](bool) { return ok(R"({"ok":true})"); });
    } else {
      return false;
    }
    return true;
  }

  /// The routes that need no other actor.
  http_response answer(const http_request& in) {
    if (in.is("GET", "/health")) return ok(health_json());
    if (in.is("GET", "/health/sources")) return ok(sources_json(env_, in.query));
    if (in.is("GET", "/pricing/status")) return ok(pricing_status_json(db(), env_));
    if (in.is("GET", "/dashboard/data")) return ok(local_dashboard_json(db(), env_, in.query));
    if (in.is("GET", "/dashboard/revision")) return ok(revision_json(db()));
    if (in.method == "GET" && in.path.starts_with(analytics_prefix)) {
      return ok(analytics_json(db(), env_, in.path.substr(analytics_prefix.size()), in.query));
    }
    return dashboard_asset(in).value_or(no_such_route(in));
  }

  database& db() {
    if (!db_) db_ = open_for_reading(env_.database_file());
    return *db_;
  }

  static bool is_set(const http_request& in, std::string_view name) {
    return is_true(value_in(in.query, name));
  }

  environment env_;
  rpc_targets targets_;
  std::unique_ptr<database> db_;
};

}  // namespace

rpc_actor spawn_rpc(caf::actor_system& system, environment env, rpc_targets targets) {
  return spawn_on<rpc>(system, threading::own_thread, std::move(env), std::move(targets));
}

}  // namespace budi
