#pragma once

#include <vector>

#include "messages/report.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Subscriptions meter use in windows of this length. The vendors do not record where one starts,
/// so it is estimated: at the whole hour of the first call after the last window has ended.
inline constexpr std::chrono::hours block_length{5};

/// One row for each window, oldest first, whose key is its RFC 3339 start. The period only picks
/// the usage: where windows start does not depend on it.
report run_blocks(database& db, const usage_filter& filter);

struct block_pace {
  timestamp start;
  bool active = false;
  money per_hour = 0;   ///< Over the time that has passed in the window.
  money projected = 0;  ///< By its end, at that rate.
};
block_pace pace_of(const report_row& block, timestamp now);

}  // namespace budi
