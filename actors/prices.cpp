#include "actors/prices.hpp"

#include <fmt/core.h>

#include "net/log.hpp"
#include "net/pricing/price_fetch.hpp"
#include "net/pricing/pricing_json.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/history/price_state.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

class prices final : public prices_actor::base {
 public:
  prices(caf::actor_config& config, environment env, writer_actor writer,
         std::shared_ptr<const wake_signal> cancel)
      : prices_actor::base(config),
        env_(std::move(env)),
        writer_(std::move(writer)),
        cancel_(std::move(cancel)) {}

  const char* name() const override { return "prices"; }

  behavior_type make_behavior() override {
    return {
        [this](price_request wanted) {
          if (wanted.before_upload && team_list_for_ != load_cloud_config(env_).credentials())
            wanted.fetch_team = true;
          auto promise = make_response_promise<price_result>();
          refresh([&](database&) { return wanted; },
                  [promise](auto outcome) mutable { promise.deliver(std::move(outcome)); });
          return promise;
        },
        [this](changed_atom) {
          key_refused_ = false;
          team_list_for_.reset();
          // Going through the mailbox makes one fetch of several changes.
          send(this, tick_atom::value, ++timer_);
        },
        [this](tick_atom, std::int64_t timer) {
          if (timer == timer_) tick();
        },
    };
  }

 private:
  void tick() {
    refresh(
        [this](database& db) {
          const auto fetched_at = manifest_info::load(db).fetched_at.value_or(timestamp{});
          const bool stale =
              std::chrono::abs(budi::now() - fetched_at) >= limits::manifest_interval;
          return price_request{
              stale && may_fetch_prices(env_) && clock().now() >= next_manifest_try_,
              !key_refused_};
        },
        [](const auto&) {});
    const std::chrono::seconds asked{
        parse_integer(env_.get("BUDI_TEAM_PRICING_REFRESH_SECS").value_or("")).value_or(3600)};
    delayed_send(this, std::clamp<std::chrono::seconds>(asked, 1s, limits::manifest_interval),
                 tick_atom::value, timer_);
  }

  /// Calls `done` with a `price_result` or an error.
  void refresh(const auto& decide, auto done) {
    const auto credentials = load_cloud_config(env_).credentials();
    price_request wanted;
    fetched_prices found;
    try {
      const auto db = open_for_reading(env_.database_file());
      wanted = decide(*db);
      found = fetch_prices(*db, env_, wanted, cancel_.get());
    } catch (const std::exception& problem) {
      log_warning(problem.what());
      return done(to_error(problem));
    }
    key_refused_ = key_refused_ || found.key_refused;
    if (found.manifest_failed) next_manifest_try_ = clock().now() + 1h;
    if (wanted.fetch_team) team_list_for_.reset();
    if (wanted.fetch_team && found.result.team_problem.empty()) team_list_for_ = credentials;
    // A sync logs its own problem, once and not at every tick.
    if (!wanted.before_upload) {
      for (const auto& problem : found.result.problems) log_warning(problem);
    }
    // `await` keeps the next fetch from merging into a manifest that is about to be replaced.
    request(writer_, caf::infinite, std::move(found.update))
        .await(
            [done, result = found.result](const reprice_result& repriced) mutable {
              if (repriced.rows_changed > 0) {
                log_info(fmt::format("prices changed for {} calls: ${:.2f} before, ${:.2f} after",
                                     repriced.rows_changed, to_dollars(repriced.before),
                                     to_dollars(repriced.after)));
              }
              result.repriced = repriced;
              done(result);
            },
            [done](const caf::error& error) mutable { done(error); });
  }

  environment env_;
  writer_actor writer_;
  std::shared_ptr<const wake_signal> cancel_;
  caf::actor_clock::time_point next_manifest_try_ = caf::actor_clock::time_point::min();
  std::int64_t timer_ = 0;
  bool key_refused_ = false;
  /// The credentials with which the team's list was last fetched, unless that attempt failed.
  std::optional<std::int64_t> team_list_for_;
};

}  // namespace

prices_actor spawn_prices(caf::actor_system& system, threading where, environment env,
                          writer_actor writer, std::shared_ptr<const wake_signal> cancel) {
  return spawn_on<prices>(system, where, std::move(env), std::move(writer), std::move(cancel));
}

}  // namespace budi
