#pragma once

#include "cli/command_context.hpp"
#include "cli/terminal/table.hpp"
#include "storage/queries/reports/budget_use.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

table budgets_table(const std::vector<budget_use>& uses);

int run_status(const command_context& context, database& db);
/// Fails if a budget is exceeded.
int run_budget_check(const command_context& context, database& db);

}  // namespace budi
