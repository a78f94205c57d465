#include "actors/writer.hpp"

#include "actors/chores.hpp"
#include "actors/enrichers/relocation.hpp"
#include "storage/sqlite/write_ahead_log.hpp"
#include "storage/sync/push_state.hpp"
#include "storage/sync/sync_state.hpp"

namespace budi {

namespace {

/// Commits batches in groups, because a commit costs more than the rows of one file.
class writer final : public writer_actor::base {
 public:
  writer(caf::actor_config& config, std::shared_ptr<usage_store> store)
      : writer_actor::base(config), store_(std::move(store)) {}

  const char* name() const override { return "writer"; }
  void on_exit() override {
    store_.reset();
    held_ = {};
  }

  behavior_type make_behavior() override {
    return {
        [this](std::vector<batch>& enriched, urgency when) {
          return hold(std::move(enriched), when);
        },
        [this](const sync_update& update) {
          return attempt([&] { return apply_sync_update(store_->db(), update), true; });
        },
        [this](const push_update& update) {
          return attempt([&] { return apply_push_update(store_->db(), update), true; });
        },
        [this](const price_update& update) {
          return attempt([&] { return store_->update_prices(update); });
        },
        [this](chore which) { return work_on(which); },
        [this](changed_atom) { relocate_history(*store_); },
        [this](fold_atom) -> caf::result<std::int64_t> {
          if (const auto mark = store_->db().log().fold()) return *mark;
          return to_error(failure{error_code::not_found, "the database was deleted or replaced"});
        },
        [this](flush_atom, std::int64_t group) {
          if (group != group_) return;
          ++group_;
          commit(std::exchange(held_, {}));
        },
    };
  }

 private:
  using receipts_promise = caf::typed_response_promise<std::vector<commit_receipt>>;

  /// What one transaction stores, and who waits for how many of its receipts.
  struct commit_group {
    std::vector<batch> batches;
    std::vector<std::pair<receipts_promise, std::ptrdiff_t>> senders;
    std::size_t weight = 0;

    void add(std::vector<batch> more, const receipts_promise& promise) {
      senders.emplace_back(promise, std::ssize(more));
      for (auto& one : more) weight += batches.emplace_back(std::move(one)).weight();
    }
  };

  receipts_promise hold(std::vector<batch> enriched, urgency when) {
    auto promise = make_response_promise<std::vector<commit_receipt>>();
    if (when == urgency::live) {
      commit_group alone;
      alone.add(std::move(enriched), promise);
      commit(std::move(alone));
      return promise;
    }
    held_.add(std::move(enriched), promise);
    // Going through the mailbox lets the batches that wait there join this commit.
    if (when == urgency::last || held_.weight >= limits::weight_in_flight / 2) {
      send(this, flush_atom::value, group_);
    } else if (held_.senders.size() == 1) {
      delayed_send(this, limits::commit_delay, flush_atom::value, group_);
    }
    return promise;
  }

  caf::result<bool> work_on(chore which) {
    try {
      if (chores_.advance(*store_, which)) return true;
    } catch (const std::exception& problem) {
      return to_error(problem);
    }
    return delegate(writer_actor{this}, which);
  }

  void commit(commit_group group) {
    try {
      const auto receipts = store_->commit(group.batches);
      auto next = receipts.begin();
      for (auto& [promise, count] : group.senders) {
        promise.deliver(std::vector(next, next + count));
        next += count;
      }
    } catch (const std::exception& problem) {
      const auto error = to_error(problem);
      for (auto& [promise, count] : group.senders) promise.deliver(error);
    }
  }

  std::shared_ptr<usage_store> store_;
  chore_list chores_;
  commit_group held_;
  std::int64_t group_ = 0;
};

}  // namespace

writer_actor spawn_writer(caf::actor_system& system, threading where,
                          std::shared_ptr<usage_store> store) {
  return spawn_on<writer>(system, where, std::move(store));
}

}  // namespace budi
