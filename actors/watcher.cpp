#include "actors/watcher.hpp"

#include <caf/blocking_actor.hpp>
#include <list>

#include "actors/file_actor.hpp"
#include "actors/providers/history.hpp"
#include "actors/round.hpp"
#include "actors/watching/catch_up.hpp"
#include "actors/watching/root_scanner.hpp"
#include "messages/basics/keyed_table.hpp"
#include "messages/basics/parallel.hpp"
#include "messages/basics/text.hpp"
#include "net/log.hpp"
#include "storage/history/cursor_table.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

class watcher final : public watcher_actor::base {
 public:
  watcher(caf::actor_config& actor, threading where, watcher_config config, batch_sink pipeline)
      : watcher_actor::base(actor),
        where_(where),
        config_(std::move(config)),
        pipeline_(std::move(pipeline)),
        scanner_(config_.watch) {}

  const char* name() const override { return "watcher"; }
  void on_exit() override {
    // A round that waits for a dead writer would keep the actor system from ending.
    for (const auto& [turn, reader] : std::exchange(rounds_, {}))
      send_exit(reader, caf::exit_reason::user_shutdown);
    db_.reset();
    files_.clear();
    waiters_.clear();
    drained_.reset();
  }

  behavior_type make_behavior() override {
    if (config_.continuous) send(this, tick_atom::value);
    return {
        [this](reread_atom, const std::vector<source_key>& sources) {
          to_reread_.insert(sources.begin(), sources.end());
          if (!stopped_) scan({}, std::nullopt);
        },
        [this](const catch_up_request& wanted) {
          auto promise = make_response_promise<catch_up_result>();
          if (stopped_) return promise.deliver(caf::make_error(caf::sec::request_receiver_down));
          paused_ = false;
          scan(wanted, promise);
          return promise;
        },
        [this](const folder_events& events) { follow(events); },
        [this](status_atom) { return status(); },
        [this](drain_atom) {
          auto promise = drained_.emplace(make_response_promise<bool>());
          advance();
          return promise;
        },
        [this](tick_atom) { tick(); },
        [this](retry_atom) {
          paused_ = false;
          for (auto& job : std::exchange(unsettled_, {})) schedule_.notice(std::move(job));
          advance();
        },
    };
  }

 private:
  using result_promise = caf::typed_response_promise<catch_up_result>;
  struct waiter {
    catch_up wait;
    std::optional<result_promise> promise;  ///< None for the watcher's own scans.
  };
  struct round {
    std::vector<read_job> jobs;
    std::int64_t turn;
  };
  struct open_file {
    file_actor actor;
    bool recently_read = true;
  };

  void open_database() {
    if (db_) return;
    auto db = open_for_reading(config_.database_file);
    schedule_.restore(*db);
    db_ = std::move(db);
  }

  void scan(const catch_up_request& wanted, std::optional<result_promise> promise,
            read_priority priority = read_priority::backlog) {
    const bool promised = promise.has_value();
    auto& wait = waiters_.emplace_back(waiter{catch_up{turns_}, std::move(promise)}).wait;
    try {
      open_database();
      auto sources = config_.sources();
      for (const auto& root : wanted.roots) sources.add(find_provider(root.provider), root.path);
      // Nobody waits for a daemon's own scans, and threads would add to its idle cost.
      auto [found, problems] =
          scanner_.scan(std::move(sources.roots), promised ? reading_threads() : 1);
      notice_all(std::move(found), wanted.from_start, priority, wait);
      const bool due = config_.continuous && clock().now() >= next_direct_;
      if (due) next_direct_ = clock().now() + limits::direct_sync_interval;
      std::erase_if(sources.direct,
                    [&](const auto& one) { return !wanted.direct && !(due && one.scheduled); });
      if (!wanted.history_file.empty())
        sources.direct.push_back({&history_provider(), wanted.history_file});
      for (const auto& source : sources.direct) {
        auto job = job_for(*source.agent, source.name, read_priority::backlog);
        job.direct = true;
        job.from_start = wanted.from_start || source.agent == &history_provider();
        wait.found(job, schedule_.notice(job));
      }
      if (!sources.problem.empty()) problems.push_back(sources.problem);
      for (const auto& problem : problems) {
        wait.warn(problem);
        if (std::ranges::find(scan_problems_, problem) == scan_problems_.end())
          log_warning(problem);
      }
      scan_problems_ = std::move(problems);
    } catch (const std::exception& problem) {
      fail_waiters(to_error(problem));
    }
    advance();
  }

  void notice_all(std::vector<found_source> found, bool from_start, read_priority priority,
                  catch_up& wait) {
    std::vector<found_source*> changed;
    keyed_table named;
    for (auto& one : found) {
      if (!one.stamp || named.find(one.key) != 0) continue;
      named.set(one.key, 1);
      if (from_start || to_reread_.contains(one.key) || schedule_.is_busy(one.key) ||
          !schedule_.is_read(one.key, *one.agent, one.stamp)) {
        changed.push_back(&one);
      } else {
        wait.found({one.key, one.agent}, false);
      }
    }
    // By name, a session's files and a day's sessions share their commits, and so their pages.
    std::ranges::sort(changed, {}, &found_source::path);
    for (auto* one : changed) {
      const bool rewinds = to_reread_.erase(one->key) > 0 || from_start;
      const bool outstanding = schedule_.notice(
          {one->key, one->agent, std::move(one->path), priority, rewinds}, one->stamp);
      wait.found({one->key, one->agent}, outstanding);
    }
  }

  void tick() {
    for (auto file = files_.begin(); file != files_.end();) {
      const bool idle =
          !std::exchange(file->second.recently_read, false) && !schedule_.is_busy(file->first);
      file = idle ? files_.erase(file) : std::next(file);
    }
    earlier_failures_ = std::exchange(failures_, {});
    // One wait of its own is enough to tell when the backlog has been read.
    waiters_.remove_if([](const waiter& w) { return !w.promise; });
    scan({}, std::nullopt,
         schedule_.backlog_sources() == 0 && last_caught_up_ ? read_priority::live
                                                             : read_priority::backlog);
    delayed_send(this, polling_reason().empty() ? limits::scan_interval : limits::poll_interval,
                 tick_atom::value);
  }

  void follow(const folder_events& events) {
    if (events.overflowed) {
      ++overflows_;
      log_warning("file events were lost; scanning all roots");
      return scan({}, std::nullopt);
    }
    const auto with = [this](read_priority priority) {
      return [this, priority](const provider& agent, std::string path) {
        schedule_.notice(job_for(agent, std::move(path), priority));
      };
    };
    scanner_.follow(events, with(read_priority::live), with(read_priority::backlog));
    advance();
  }

  /// Starts the turns that there is room for, and answers whoever can be answered.
  void advance() {
    while (has_room()) start(schedule_.next_round());
    waiters_.remove_if([this](waiter& w) {
      if (!w.wait.done()) return false;
      last_caught_up_ = budi::now();
      if (w.promise) w.promise->deliver(w.wait.result());
      return true;
    });
    if (drained_ && rounds_.empty()) {
      fail_waiters(caf::sec::request_receiver_down);
      std::exchange(drained_, std::nullopt)->deliver(true);
      stopped_ = true;
    }
    const bool current = last_caught_up_ && storage_problem_.empty() && polling_reason().empty() &&
                         !schedule_.has_waiting(read_priority::backlog);
    if (std::exchange(current_, current) != current) config_.on_current(current);
  }

  /// The files are the queue: nothing is read until the writer has taken most of what was.
  bool has_room() const {
    if (paused_ || stopped_ || !db_) return false;
    const auto within = [this](std::size_t times) {
      return reads_running_ < config_.parallel_reads * times &&
             weight_ < limits::weight_in_flight * times;
    };
    if (schedule_.has_waiting(read_priority::live)) return within(2);
    return !drained_ && schedule_.has_waiting(read_priority::backlog) && within(1);
  }

  file_actor actor_for(const read_job& job) {
    auto& file = files_[job.key];
    file.recently_read = true;
    if (file.actor && !job.from_start) return file.actor;
    source_cursor cursor{.provider = std::string{job.agent->info().id}, .path = job.path};
    try {
      if (!job.from_start && schedule_.has_cursor(job.key))
        cursor = load_cursor(*db_, cursor.provider, job.path);
    } catch (const failure& problem) {
      log_warning(problem.what());  // Reading from the start is always safe.
    }
    file.actor = spawn_file_actor(system(), job.direct ? where_ : threading::shared, *job.agent,
                                  std::move(cursor));
    return file.actor;
  }

  void start(std::vector<read_job> jobs) {
    const auto started = std::make_shared<const round>(round{std::move(jobs), turns_++});
    const std::size_t slots = started->jobs.front().direct ? 0 : 1;
    reads_running_ += slots;
    std::vector<file_actor> files;
    for (const auto& job : started->jobs) files.push_back(actor_for(job));
    const auto reader = spawn_round(system(), std::move(files), pipeline_);
    rounds_.emplace(started->turn, reader);
    request(reader, caf::infinite, read_atom::value)
        .then(
            [=, this](std::uint64_t weight) {
              reads_running_ -= slots;
              store(started, reader, weight);
            },
            [=, this](const caf::error& error) {
              reads_running_ -= slots;
              pause(*started, error);
            });
  }

  void store(const std::shared_ptr<const round>& read, const round_actor& reader,
             std::size_t weight) {
    weight_ += weight;
    const bool more_is_coming = !drained_ && schedule_.has_waiting(read_priority::backlog);
    const bool is_live = read->jobs.front().priority == read_priority::live;
    const auto backlog_urgency = more_is_coming ? urgency::may_wait : urgency::last;
    request(reader, caf::infinite, is_live && more_is_coming ? urgency::live : backlog_urgency)
        .then([=, this](const std::vector<turn_outcome>& outcomes) { finish(*read, outcomes); },
              [=, this](const caf::error& error) { pause(*read, error); });
    const auto release = [=, this] {
      weight_ -= weight;
      advance();
    };
    request(reader, caf::infinite, taken_atom::value)
        .then([=](bool) { release(); }, [=](const caf::error&) { release(); });
    advance();
  }

  void finish(const round& stored, const std::vector<turn_outcome>& outcomes) {
    rounds_.erase(stored.turn);
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      if (const auto* problem = std::get_if<failure>(&outcomes[i])) {
        give_up(stored.jobs[i], *problem);
      } else {
        finish(stored.jobs[i], stored.turn, std::get<turn_result>(outcomes[i]));
      }
    }
    advance();
  }

  void finish(const read_job& job, std::int64_t turn, const turn_result& result) {
    if (!std::exchange(storage_problem_, {}).empty()) log_info("the database can be written again");
    failures_.erase(job.key);
    if (config_.continuous && result.stamp.is_unsettled()) {
      if (unsettled_.empty())
        delayed_send(this, std::chrono::milliseconds{limits::store_settle_time} / 4,
                     retry_atom::value);
      unsettled_.push_back(job_for(*job.agent, job.path, read_priority::live));
    }
    const bool settled = schedule_.finish(job.key, result);
    if (settled && job.priority == read_priority::backlog) files_.erase(job.key);
    for (auto& w : waiters_) w.wait.turn_ended(job.key, turn, result, settled);
  }

  /// A source that cannot be read costs only itself. Its next actor starts from the stored cursor.
  void give_up(const read_job& job, const failure& problem) {
    files_.erase(job.key);
    schedule_.abandon(job.key);
    std::string text;
    if (problem.code() != error_code::not_found || job.direct) {
      text = problem.what();
      if (!contains(text, job.path) && !job.direct) text = "cannot read " + job.path + ": " + text;
      if (failures_.insert(job.key).second && !earlier_failures_.contains(job.key))
        log_warning(text);
    }
    for (auto& w : waiters_) w.wait.gave_up(job, text);
  }

  /// The file actors have read past what is stored, so new ones start from the stored cursors.
  void pause(const round& failed, const caf::error& error) {
    rounds_.erase(failed.turn);
    for (const auto& job : failed.jobs) {
      files_.erase(job.key);
      schedule_.put_back(job);
    }
    fail_waiters(error);
    if (!std::exchange(paused_, true) && config_.continuous) {
      delayed_send(this, limits::storage_retry, retry_atom::value);
    }
    advance();
  }

  void fail_waiters(const caf::error& error) {
    const std::string text = to_failure(error).what();
    if (to_failure(error).code() == error_code::storage_corrupt && !std::exchange(damaged_, true))
      config_.on_damage();
    if (!drained_ && std::exchange(storage_problem_, text) != text) log_warning(text);
    for (auto& w : std::exchange(waiters_, {})) {
      if (w.promise) w.promise->deliver(error);
    }
  }

  const std::string& polling_reason() const {
    return config_.watch ? scanner_.watch_problem() : config_.no_watch_reason;
  }

  watcher_status status() const {
    return {.syncing = !waiters_.empty(),
            .polling_reason = polling_reason(),
            .backlog_sources = schedule_.backlog_sources(),
            .backlog_bytes = schedule_.backlog_bytes(),
            .failed_sources = std::ssize(failures_),
            .overflows = overflows_,
            .storage_problem = storage_problem_,
            .last_caught_up = last_caught_up_};
  }

  threading where_;
  watcher_config config_;
  batch_sink pipeline_;
  root_scanner scanner_;
  read_schedule schedule_;
  std::unique_ptr<database> db_;
  std::unordered_map<source_key, open_file> files_;
  std::set<source_key> to_reread_;
  std::set<source_key> failures_;
  std::set<source_key> earlier_failures_;  ///< Before the last scan; these are logged already.
  std::vector<read_job> unsettled_;
  std::vector<std::string> scan_problems_;
  std::list<waiter> waiters_;
  std::map<std::int64_t, round_actor> rounds_;  ///< Those that are running, by turn.
  std::optional<caf::typed_response_promise<bool>> drained_;
  std::optional<timestamp> last_caught_up_;
  caf::actor_clock::time_point next_direct_ = caf::actor_clock::time_point::min();
  std::string storage_problem_;
  std::int64_t turns_ = 0;
  std::int64_t overflows_ = 0;
  std::size_t reads_running_ = 0;
  std::size_t weight_ = 0;
  bool paused_ = false;
  bool stopped_ = false;
  bool damaged_ = false;
  bool current_ = false;
};

}  // namespace

watcher_actor spawn_watcher(caf::actor_system& system, threading where, watcher_config config,
                            batch_sink pipeline) {
  return spawn_on<watcher>(system, where, where, std::move(config), std::move(pipeline));
}

caf::actor spawn_event_pump(caf::actor_system& system, std::shared_ptr<folder_watch> watch,
                            watcher_actor watcher) {
  const auto pump = [watch = std::move(watch)](caf::blocking_actor* self, const watcher_actor& to) {
    try {
      // Waiting for each reply leaves a flood in the kernel's bounded queue, not in a mailbox.
      while (auto events = watch->wait()) {
        self->request(to, caf::infinite, std::move(*events))
            .receive([] {}, [](const caf::error&) {});
      }
      self->fail_state(caf::exit_reason::user_shutdown);
    } catch (...) {
      self->fail_state(to_exit_reason(std::current_exception()));
    }
  };
  // As an argument, because CAF dereferences a null pointer for a function that has none.
  return system.spawn(pump, std::move(watcher));
}

}  // namespace budi
