#include "actors/sync.hpp"

#include "net/cloud/cloud_status.hpp"
#include "net/cloud/retry.hpp"
#include "net/cloud/sync_opening.hpp"
#include "net/cloud/sync_run.hpp"
#include "net/log.hpp"
#include "net/pricing/pricing_json.hpp"
#include "storage/history/sync/sync_state.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

/// Only this actor starts a sync. A sync spans several messages, so `busy_` holds back the next one
/// until it ends.
class cloud_sync final : public sync_actor::base {
 public:
  cloud_sync(caf::actor_config& actor, sync_config config, writer_actor writer,
             uploader_actor uploader, prices_actor prices)
      : sync_actor::base(actor),
        config_(std::move(config)),
        writer_(std::move(writer)),
        uploader_(std::move(uploader)),
        prices_(std::move(prices)),
        random_(config_.seed),
        backoff_(config_.seed) {}

  const char* name() const override { return "sync"; }
  void on_exit() override {
    opening_.reset();
    db_.reset();
    waiting_.clear();
    served_.clear();
    resets_.clear();
  }

  behavior_type make_behavior() override {
    return {
        [this](const sync_request& wanted) {
          auto promise = waiting_.emplace_back(make_response_promise<sync_result>());
          wanted_ = {wanted_.full || wanted.full, wanted_.force || wanted.force};
          start_next();
          return promise;
        },
        [this](reset_atom) {
          auto promise = resets_.emplace_back(make_response_promise<bool>());
          start_next();
          return promise;
        },
        [this](status_atom) {
          return sync_progress{busy_, run_ ? run_->rows_left() : 0};
        },
        [this](changed_atom) {
          backoff_.reset();
          tick_is_due_ = true;
          start_next();
        },
        [this](tick_atom, std::int64_t timer) {
          tick_is_due_ = tick_is_due_ || timer == timer_;
          start_next();
        },
        [this](retry_atom) {
          if (const auto next = std::exchange(after_pause_, nullptr)) guarded(next);
        },
    };
  }

 private:
  struct imposed_wait {
    std::int64_t credentials = 0;
    caf::actor_clock::time_point until;
  };

  database& db() {
    if (!db_) db_ = open_for_sync(config_.env.database_file());
    return *db_;
  }

  void start_next() {
    if (busy_ || (resets_.empty() && waiting_.empty() && !tick_is_due_)) return;
    busy_ = true;
    cloud_ = load_cloud_config(config_.env);
    if (!resets_.empty()) return reset();
    tick_is_due_ = false;
    ++timer_;
    served_ = std::exchange(waiting_, {});
    guarded([this] { begin(std::exchange(wanted_, {})); });
  }

  void guarded(const std::function<void()>& work) {
    try {
      work();
    } catch (const std::exception& problem) {
      fail(problem.what());
    }
  }

  /// Goes on with the reply, unless there is an error, which ends the tick.
  template <class Reply>
  void ask(const auto& actor, auto question, std::function<void(const Reply&)> then) {
    request(actor, caf::infinite, std::move(question))
        .then([this, then = std::move(then)](const Reply& reply) { guarded([&] { then(reply); }); },
              [this](const caf::error& error) { fail(to_failure(error).what()); });
  }

  /// If `before` was stopped by a refused key or schema, so is `after`, for the same reason.
  void keep_stop(const target_record& before, target_record& after) const {
    if (!is_stopped(before, cloud_)) return;
    after.stopped_for = before.stopped_for;
    after.outcome = before.outcome;
    after.last_error = before.last_error;
  }

  void reset() {
    auto done = [this, promises = std::exchange(resets_, {})](auto outcome) mutable {
      for (auto& promise : promises) promise.deliver(outcome);
      busy_ = false;
      start_next();
    };
    target_record blank{.id = cloud_.target(),
                        .workspace_id = cloud_.workspace_id,
                        .device_id = cloud_.device_id,
                        .held_until = ""};
    try {
      keep_stop(load_target(db(), blank.id), blank);
    } catch (const failure& problem) {
      return done(to_error(problem));
    }
    request(writer_, caf::infinite, sync_update{.target = blank, .reset = true})
        .then([done = done](bool) mutable { done(true); },
              [done = done](const caf::error& error) mutable { done(error); });
  }

  void begin(const sync_request& wanted) {
    if (!cloud_.ready()) {
      if (!cloud_.problem.empty()) log_warning(cloud_.problem);
      return end({cloud_.enabled ? sync_outcome::not_configured : sync_outcome::disabled,
                  cloud_.endpoint, state_remedy(cloud_)},
                 std::nullopt);
    }
    stored_ = load_target(db(), cloud_.target());
    if (served_.empty() && is_stopped(stored_, cloud_)) return end({}, std::nullopt);
    if (const auto left = rest_of_wait(); served_.empty() && left.count() > 0) return end({}, left);
    if (served_.empty() && !has_usage_to_sync(db())) return end({}, cloud_.interval);
    retry_after_.reset();
    opening_.emplace(db(), config_.env, cloud_, wanted);
    open(wanted);
  }

  void wait_for(std::chrono::milliseconds pause) {
    wait_ = {cloud_.credentials(), clock().now() + pause};
  }

  /// How long the server's Retry-After still holds. Only another endpoint or key ends it early. A
  /// daemon that has just started waits for the retry that the one before it had planned.
  std::chrono::milliseconds rest_of_wait() {
    if (!wait_) {
      const auto planned = stored_.next_retry_at.value_or(timestamp{}) - budi::now();
      wait_for(planned > 0s && planned <= limits::longest_retry_after ? planned : 0s);
    }
    if (!wait_ || wait_->credentials != cloud_.credentials()) return {};
    return std::chrono::ceil<std::chrono::milliseconds>(wait_->until - clock().now());
  }

  void open(const sync_request& wanted) {
    if (!opening_) return;
    if (!opening_->finished()) {
      return send_out(opening_->next_request(), [this, wanted](const http_response& response) {
        if (opening_) opening_->take_reply(response);
        open(wanted);
      });
    }
    cloud_ = opening_->config();
    auto changes = opening_->changes();
    if (const auto& refusal = opening_->refusal()) {
      auto& run = start_run({.changes = {.target = changes.target}});
      run.stop(refusal->outcome, refusal->message);
      return conclude(run);
    }
    store(std::move(changes), [this, wanted] { upload_at_team_prices(wanted, 1); });
  }

  /// A caller may be a CI job that never syncs again. So for a caller the team's prices are always
  /// fetched, and a failure is retried. The timer's next tick retries by itself.
  void upload_at_team_prices(const sync_request& wanted, int attempt) {
    constexpr int most_attempts = 3;
    constexpr auto longest_pause = 1min;
    const bool manual = !served_.empty();
    ask<price_result>(
        prices_, price_request{.fetch_team = manual, .before_upload = true},
        [=, this](const price_result& fetched) {
          price_problem_ = fetched.team_problem;
          const auto pause = std::max(attempt * 1s, fetched.team_retry_after.value_or(0s));
          if (fetched.team_retry_after && manual && attempt < most_attempts &&
              pause <= longest_pause)
            return pause_then(pause, [=, this] { upload_at_team_prices(wanted, attempt + 1); });
          if (!may_fetch_prices(config_.env) && opening_ && opening_->has_other_prices())
            price_problem_ = "BUDI_PRICING_REFRESH turns fetching off; unset it";
          start_run(outbox::collect(db(), cloud_, wanted, budi::now()));
          step();
        });
  }

  void pause_then(caf::actor_clock::duration_type pause, std::function<void()> next) {
    after_pause_ = std::move(next);
    delayed_send(this, pause, retry_atom::value);
  }

  sync_run& start_run(outbox box) {
    const bool manual = !served_.empty();
    return run_.emplace(
        cloud_, std::move(box), load_day_digests(db(), cloud_.target()),
        sync_run::options{manual, probe_first_ && !manual, static_cast<std::uint32_t>(random_())});
  }

  void step() {
    if (!run_) return;
    if (const auto latest = load_cloud_config(config_.env); !run_->finished() && latest != cloud_) {
      run_->stop(latest.ready() ? sync_outcome::transient_error : sync_outcome::disabled,
                 "cloud.toml changed during the upload");
    }
    if (run_->finished()) return conclude(*run_);
    if (const auto wait = pacer_.admit(clock().now()); wait.count() > 0) {
      return store(run_->take_changes(), [this, wait] { pause_then(wait, [this] { step(); }); });
    }
    auto next = run_->next_request(budi::now());
    store(run_->take_changes(), [this, next = std::move(next)]() mutable {
      send_out(std::move(next), [this](const http_response& response) {
        if (run_) run_->take_reply(response, budi::now());
        step();
      });
    });
  }

  void send_out(outgoing_request next, std::function<void(const http_response&)> then) {
    ask<http_response>(uploader_, std::move(next),
                       [this, then = std::move(then)](const http_response& response) {
                         retry_after_ = retry_after_of(response);
                         then(response);
                       });
  }

  void store(sync_update update, std::function<void()> then) {
    if (update.is_bare() && update.target == stored_) return then();
    stored_ = update.target;
    ask<bool>(writer_, std::move(update), [then = std::move(then)](bool) { then(); });
  }

  void conclude(sync_run& run) {
    auto result = run.result();
    if (result.ok() && !price_problem_.empty())
      result.price_warning = price_warning(price_problem_);
    auto update = run.take_changes();
    auto& target = update.target;
    const auto before = target;
    const bool accepted = result.ok() || result.chunks_succeeded > 0;
    probe_first_ = run.ended_on_refusal();
    if (result.ok() || result.records_upserted > 0) backoff_.reset();
    target.outcome = result.ok() ? sync_outcome::success : result.outcome;
    target.last_error = result.ok() ? result.price_warning : result.message;
    target.stopped_for = run.needs_upgrade() ? BUDI_VERSION : "";
    if (result.outcome == sync_outcome::auth_failure) target.stopped_for = credentials_mark(cloud_);
    // An outage says nothing about the key or the schema.
    if (!accepted && target.stopped_for.empty()) keep_stop(before, target);
    std::optional<std::chrono::milliseconds> pause;
    if (target.stopped_for.empty())
      pause =
          result.ok() ? cloud_.interval : backoff_.after_failure(cloud_.retry_max, retry_after_);
    wait_for(result.ok() ? 0s : retry_after_.value_or(0s));
    target.next_retry_at = pause && !result.ok() && config_.continuous
                               ? std::optional{budi::now() + *pause}
                               : std::nullopt;
    if (target.last_error != stored_.last_error)
      log_warning("cloud sync: " + (target.last_error.empty() ? "works again" : target.last_error));
    store(std::move(update), [this, result, pause] { end(result, pause); });
  }

  /// For trouble on this machine, such as a full disk.
  void fail(const std::string& problem) {
    log_warning("cloud sync: " + problem);
    end({sync_outcome::transient_error, cloud_.endpoint, problem},
        backoff_.after_failure(cloud_.retry_max, std::nullopt));
  }

  void end(const sync_result& result, std::optional<std::chrono::milliseconds> pause) {
    opening_.reset();
    run_.reset();
    busy_ = false;
    for (auto& promise : std::exchange(served_, {})) promise.deliver(result);
    if (pause && config_.continuous) delayed_send(this, *pause, tick_atom::value, timer_);
    start_next();
  }

  sync_config config_;
  writer_actor writer_;
  uploader_actor uploader_;
  prices_actor prices_;
  std::unique_ptr<database> db_;
  std::minstd_rand random_;
  backoff backoff_;
  request_pacer pacer_;

  cloud_config cloud_;
  target_record stored_;
  std::optional<sync_opening> opening_;
  std::optional<sync_run> run_;
  std::optional<std::chrono::seconds> retry_after_;
  std::function<void()> after_pause_;
  std::string price_problem_;
  std::optional<imposed_wait> wait_;  ///< Nothing before the first tick.
  bool busy_ = false;
  bool probe_first_ = false;

  /// Callers who came during a tick wait for the next, which is sure to include their data.
  std::vector<caf::typed_response_promise<sync_result>> waiting_;
  std::vector<caf::typed_response_promise<sync_result>> served_;
  std::vector<caf::typed_response_promise<bool>> resets_;
  sync_request wanted_;
  bool tick_is_due_ = false;
  std::int64_t timer_ = 0;  ///< The number of the one timer that counts.
};

}  // namespace

sync_actor spawn_sync(caf::actor_system& system, threading where, sync_config config,
                      writer_actor writer, uploader_actor uploader, prices_actor prices) {
  return spawn_on<cloud_sync>(system, where, std::move(config), std::move(writer),
                              std::move(uploader), std::move(prices));
}

}  // namespace budi
