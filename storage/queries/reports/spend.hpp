#pragma once

#include <optional>
#include <string>

#include "messages/report.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// `run_report(...).total.cost` for the status line: whole days come from `daily_spend`, so the
/// time it takes does not grow with the number of calls.
money spend(database& db, const usage_filter& filter);

/// Over all time, in the project that `folder` belongs to: its repository, with all worktrees, and
/// whatever was done in no repository at or below its checkout, or else below the folder itself.
money project_spend(database& db, const usage_filter& filter, const std::string& folder);

/// The agent that the filter's most recent call was made with.
std::optional<std::string> latest_provider(database& db, const usage_filter& filter);

}  // namespace budi
