#pragma once

#include <chrono>
#include <functional>
#include <thread>

#include "messages/http.hpp"
#include "net/server/team_api.hpp"

namespace budi {

/// Runs `work` on a thread of its own, and again after each pause that it returns, until the pool
/// stops. A failure is logged, and `work` is tried again in a minute.
class repeating_task {
 public:
  repeating_task(sql_pool& pool, std::chrono::milliseconds first_pause,
                 std::function<std::chrono::milliseconds()> work);
  /// Stops the pool, so that no wait for the database keeps the server from ending.
  ~repeating_task();

 private:
  sql_pool& pool_;
  std::thread thread_;
};

/// Tells the operator's webhook of budgets. It looks soon after this instance has stored anything,
/// and otherwise each minute.
class budget_watch {
 public:
  /// `webhook` lacks only its body.
  budget_watch(sql_pool& pool, team_api& api, outgoing_request webhook)
      : pool_(pool), api_(api), webhook_(std::move(webhook)) {}

  /// For a `repeating_task`.
  std::chrono::milliseconds operator()();

 private:
  sql_pool& pool_;
  team_api& api_;
  outgoing_request webhook_;
  std::optional<std::uint64_t> changes_seen_;
  std::chrono::steady_clock::time_point looked_at_;
  std::chrono::milliseconds retry_pause_{};
};

}  // namespace budi
