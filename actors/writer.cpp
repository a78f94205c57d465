#include "actors/writer.hpp"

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
    promises_.clear();
  }

  behavior_type make_behavior() override {
    return {
        [this](batch& enriched, urgency when) { return hold(std::move(enriched), when); },
        [this](const sync_update& update) {
          return attempt([&] { return apply_sync_update(store_->db(), update), true; });
        },
        [this](const push_update& update) {
          return attempt([&] { return apply_push_update(store_->db(), update), true; });
        },
        [this](const price_update& update) {
          return attempt([&] { return store_->update_prices(update); });
        },
        [](chore) { return true; },
        [this](changed_atom) { relocate_history(*store_); },
        [this](fold_atom) -> caf::result<std::int64_t> {
          if (const auto mark = store_->db().log().fold()) return *mark;
          return to_error(failure{error_code::not_found, "the database was deleted or replaced"});
        },
        [this](flush_atom, std::int64_t group) {
          if (group != group_) return;
          ++group_;
          weight_ = 0;
          commit(std::exchange(held_, {}), std::exchange(promises_, {}));
        },
    };
  }

 private:
  caf::typed_response_promise<commit_receipt> hold(batch enriched, urgency when) {
    if (when == urgency::live) {
      auto promise = make_response_promise<commit_receipt>();
      commit({std::move(enriched)}, {promise});
      return promise;
    }
    weight_ += enriched.weight();
    held_.push_back(std::move(enriched));
    // Going through the mailbox lets the batches that wait there join this commit.
    if (when == urgency::last || weight_ >= limits::weight_in_flight / 2) {
      send(this, flush_atom::value, group_);
    } else if (held_.size() == 1) {
      delayed_send(this, limits::commit_delay, flush_atom::value, group_);
    }
    return promises_.emplace_back(make_response_promise<commit_receipt>());
  }

  void commit(std::vector<batch> batches,
              std::vector<caf::typed_response_promise<commit_receipt>> promises) {
    try {
      const auto receipts = store_->commit(batches);
      for (std::size_t i = 0; i < promises.size(); ++i) promises[i].deliver(receipts[i]);
    } catch (const std::exception& problem) {
      const auto error = to_error(problem);

      for (auto& promise : promises) promise.deliver(error);
    }
  }

  std::shared_ptr<usage_store> store_;

  std::vector<batch> held_;
  std::vector<caf::typed_response_promise<commit_receipt>> promises_;
  std::size_t weight_ = 0;
  std::int64_t group_ = 0;
};

}  // namespace

writer_actor spawn_writer(caf::actor_system& system, threading where,
                          std::shared_ptr<usage_store> store) {
  return spawn_on<writer>(system, where, std::move(store));
}

}  // namespace budi
