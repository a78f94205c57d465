#pragma once

#include <vector>

#include "storage/config/budgets.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// How a budget stands in its current cycle.
struct budget_use {
  budi::budget budget;
  timestamp start;
  timestamp end;
  money spent = 0;
  double elapsed = 0;  ///< The part of the cycle that has passed.

  double used() const { return static_cast<double>(spent) / static_cast<double>(budget.limit); }
  bool exceeded() const { return spent > budget.limit; }
  /// By the end of the cycle, at the pace so far. Its first moments count as a hundredth.
  money projected() const {
    return static_cast<money>(static_cast<double>(spent) / std::max(elapsed, 0.01));
  }
  bool ahead_of_pace() const { return projected() > budget.limit; }
};

std::vector<budget_use> measure_budgets(database& db, const std::vector<budget>& budgets,
                                        timestamp now, const time_zone& zone = time_zone::local());

}  // namespace budi
