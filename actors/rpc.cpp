#include "actors/rpc.hpp"

#include "actors/tailing_replies.hpp"
#include "messages/text.hpp"
#include "net/analytics/routes.hpp"
#include "net/http/responses.hpp"
#include "storage/schema.hpp"

namespace budi {

namespace {

class rpc final : public rpc_actor::base {
 public:
  rpc(caf::actor_config& config, environment env, rpc_targets targets)
      : rpc_actor::base(config), env_(std::move(env)), targets_(std::move(targets)) {}

  const char* name() const override { return "rpc"; }
  void on_exit() override { db_.reset(); }

  behavior_type make_behavior() override {
    return {[this](const http_request& in) {
      auto reply = make_response_promise<http_response>();
      guarded(reply, [&] { route(in, reply); });
      return reply;
    }};
  }

 private:
  using promise = caf::typed_response_promise<http_response>;

  static void guarded(promise& reply, const auto& work) {
    try {
      work();
    } catch (const std::exception& problem) {
      reply.deliver(error_response(to_failure(to_error(problem))));
    }
  }

  /// Sends `question` to `target`, and replies with what `encode` makes of its answer.
  template <class Answer>
  void relay(promise& reply, const auto& target, auto question, auto encode) {
    request(target, caf::infinite, std::move(question))
        .then(
            [=](const Answer& answer) mutable {
              guarded(reply, [&] { reply.deliver(http_response{200, encode(answer)}); });
            },
            [=](const caf::error& error) mutable {
              reply.deliver(error_response(to_failure(error)));
            });
  }

  database& db() {
    if (!db_) db_ = open_for_reading(env_.database_file());
    return *db_;
  }

  void route(const http_request& in, promise& reply) {
    if (in.is("POST", "/sync") || in.is("POST", "/sync/all")) {
      const catch_up_request wanted{.from_start = is_set(in, "force"),
                                    .direct = is_set(in, "direct")};
      relay<catch_up_result>(reply, targets_.watcher, wanted, catch_up_json);
    } else if (in.is("GET", "/sync/status")) {
      relay<watcher_status>(reply, targets_.watcher, status_atom::value,
                            [this](const auto& status) { return sync_status_json(status, db()); });
    } else {
      reply.deliver(answer(in));
    }
  }

  /// The routes that need no other actor.
  http_response answer(const http_request& in) {
    if (in.is("GET", "/health")) return {200, health_json()};
    if (in.is("GET", "/health/sources")) return {200, sources_json(env_, in.query)};
    if (in.method == "GET" && in.path.starts_with(analytics_prefix)) {
      return {200, analytics_json(db(), env_, in.path.substr(analytics_prefix.size()), in.query)};
    }
    return error_response(404, "no such route: " + in.method + " " + in.path);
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
  return system.spawn<rpc, caf::detached>(std::move(env), std::move(targets));
}

}  // namespace budi
