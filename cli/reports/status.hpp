#pragma once

#include "cli/command_context.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

int run_status(const command_context& context, database& db);
/// Fails if a budget is exceeded.
int run_budget_check(const command_context& context, database& db);

}  // namespace budi
