#pragma once

#include <string>
#include <vector>

#include "messages/message.hpp"
#include "storage/os/environment.hpp"

namespace budi {

enum class budget_period : std::uint8_t { daily, weekly, monthly };
std::string_view name_of(budget_period period);

/// One `[[budgets]]` of budgets.toml.
struct budget {
  budget_period period = budget_period::monthly;
  money limit = 0;
  unsigned billing_day = 1;  ///< In a month that is too short, its last day.
  std::string repo;          ///< Empty for all.

  /// The first day of the cycle that holds `today`, and that of the next. Weeks start on Monday.
  std::pair<date, date> cycle(date today) const;
};

std::filesystem::path budgets_file(const environment& env);
/// Throws for a broken file.
std::vector<budget> load_budgets(const environment& env);

}  // namespace budi
