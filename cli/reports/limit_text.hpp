#pragma once

#include <string>
#include <vector>

#include "cli/terminal/table.hpp"
#include "storage/queries/quota/quota_book.hpp"

/// A subscription's windows in words, for `limits`, `status`, `live` and the status line.
namespace budi {

/// `14:05` within a day of `now`, `Fri 14:05` within a week, and else with its date.
std::string moment_text(timestamp time, timestamp now);
/// Never 100% for a window that is not full.
std::string share_text(quota_share used);
/// Bad from 90%, and a caution if it will not last.
ink ink_of(const quota_window& window, timestamp now);
/// `Claude Code 5-hour`
std::string window_title(database& db, const quota_window& window);

/// One row for each window, for a console of `width` columns.
table limits_table(database& db, const std::vector<meter_state>& states, timestamp now,
                   std::size_t width);

}  // namespace budi
