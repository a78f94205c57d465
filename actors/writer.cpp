#include "actors/writer.hpp"

#include "actors/chores.hpp"
#include "actors/enrichers/relocation.hpp"
#include "messages/limits.hpp"
#include "storage/history/blocked_folders.hpp"
#include "storage/history/sync/push_state.hpp"
#include "storage/history/sync/sync_state.hpp"
#include "storage/sqlite/write_ahead_log.hpp"

namespace budi {

namespace {

/// Stages batches as they come, which frees them, and commits them in groups, because a commit
/// costs more than the rows of many files.
class writer final : public writer_actor::base {
 public:
  writer(caf::actor_config& config, std::shared_ptr<usage_store> store)
      : writer_actor::base(config), store_(std::move(store)) {}

  const char* name() const override { return "writer"; }
  void on_exit() override {
    store_.reset();
    senders_.clear();
    rereader_ = nullptr;
  }

  behavior_type make_behavior() override {
    return {
        [this](std::vector<batch>& enriched, urgency when) { return stage(enriched, when); },
        [](taken_atom) { return true; },
        [this](const sync_update& update) {
          return attempt([&] { return apply_sync_update(committed().db(), update), true; });
        },
        [this](const push_update& update) {
          return attempt([&] { return apply_push_update(committed().db(), update), true; });
        },
        [this](const price_update& update) {
          return attempt([&] { return committed().update_prices(update); });
        },
        [this](chore which) { return work_on(which); },
        [this](changed_atom) { place_history(); },
        [this](place_atom) { return place_history(), true; },
        [this](const std::vector<blocked_folder>& found) {
          unsaved_.insert(unsaved_.end(), found.begin(), found.end());
          retry_blocked_later();
        },
        [this](const rereader& watcher) {
          rereader_ = watcher;
          retry_blocked_later();
        },
        [this](tick_atom) {
          is_retry_set_ = false;
          retry_blocked();
        },
        [this](fold_atom) -> caf::result<std::int64_t> {
          if (const auto mark = committed().db().log().fold()) return *mark;
          return to_error(failure{error_code::not_found, "the database was deleted or replaced"});
        },
        [this](flush_atom, std::int64_t group) {
          if (group == group_) commit();
        },
    };
  }

 private:
  using receipts_promise = caf::typed_response_promise<std::vector<commit_receipt>>;

  /// One who waits for the commit.
  struct sender {
    receipts_promise promise;
    std::ptrdiff_t batches = 0;
  };

  receipts_promise stage(std::vector<batch>& enriched, urgency when) {
    auto promise = make_response_promise<std::vector<commit_receipt>>();
    try {
      save_blocked();
    } catch (const std::exception& problem) {
      return promise.deliver(to_error(problem));
    }
    senders_.push_back({promise, std::ssize(enriched)});
    try {
      store_->stage(enriched);
    } catch (const std::exception& problem) {
      fail_group(problem);
      return promise;
    }
    if (when == urgency::live) {
      commit();
    } else if (when == urgency::last) {
      // Going through the mailbox lets the batches that wait there join this commit.
      send(this, flush_atom::value, group_);
    } else if (senders_.size() == 1) {
      delayed_send(this, limits::commit_delay, flush_atom::value, group_);
    }
    return promise;
  }

  void commit() {
    std::vector<commit_receipt> receipts;
    try {
      receipts = store_->commit();
    } catch (const std::exception& problem) {
      return fail_group(problem);
    }
    auto next = receipts.begin();
    for (auto& [promise, batches] : end_group()) {
      promise.deliver(std::vector<commit_receipt>{next, next + batches});
      next += batches;
    }
  }

  void fail_group(const std::exception& problem) {
    for (auto& waiting : end_group()) waiting.promise.deliver(to_error(problem));
  }

  std::vector<sender> end_group() {
    ++group_;
    return std::exchange(senders_, {});
  }

  /// For work that needs a transaction of its own.
  usage_store& committed() {
    commit();
    return *store_;
  }

  caf::result<bool> work_on(chore which) {
    try {
      const bool is_done = chores_.advance(committed(), checkouts_, which);
      if (!load_blocked_folders(store_->db()).empty()) retry_blocked_later();
      if (is_done) return true;
    } catch (const std::exception& problem) {
      return to_error(problem);
    }
    return delegate(writer_actor{this}, which);
  }

  void save_blocked() {
    if (unsaved_.empty()) return;
    add_blocked_folders(committed().db(), unsaved_);
    unsaved_.clear();
  }

  void place_history() {
    relocate_history(committed(), checkouts_);
    retry_blocked();
  }

  void retry_blocked() try {
    save_blocked();
    auto sources = place_blocked_folders(committed(), checkouts_);
    if (rereader_ && !sources.empty()) send(rereader_, reread_atom::value, std::move(sources));
    if (!load_blocked_folders(store_->db()).empty()) retry_blocked_later();
  } catch (const failure&) {
    retry_blocked_later();  // Others report a locked database, and a mistake in places.toml.
  }

  void retry_blocked_later() {
    if (rereader_ && !std::exchange(is_retry_set_, true))
      delayed_send(this, limits::blocked_retry_interval, tick_atom::value);
  }

  std::shared_ptr<usage_store> store_;
  checkout_reader checkouts_{store_->env().home()};
  std::vector<blocked_folder> unsaved_;
  rereader rereader_;
  bool is_retry_set_ = false;
  chore_list chores_;
  std::vector<sender> senders_;
  std::int64_t group_ = 0;
};

}  // namespace

writer_actor spawn_writer(caf::actor_system& system, threading where,
                          std::shared_ptr<usage_store> store) {
  return spawn_on<writer>(system, where, std::move(store));
}

}  // namespace budi
