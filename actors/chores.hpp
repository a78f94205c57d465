#pragma once

#include <chrono>
#include <functional>
#include <vector>

#include "actors/actor_support.hpp"
#include "storage/git/checkout_reader.hpp"
#include "storage/history/usage_store.hpp"

namespace budi {

/// The writer's work that no transcript sets off. It keeps what is left of a chore between steps,
/// and starts afresh after a failure.
class chore_list {
 public:
  /// Does one step, and says whether the chore is done.
  bool advance(usage_store& store, checkout_reader& reader, chore which);

 private:
  std::vector<row_id> unsummarised_;
};

/// Calls `remind` after each `interval`.
settings_actor spawn_reminder(caf::actor_system& system, threading where,
                              std::chrono::milliseconds interval, std::function<void()> remind);

}  // namespace budi
