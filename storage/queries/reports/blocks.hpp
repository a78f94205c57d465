#pragma once

#include <string>
#include <vector>

#include "messages/report.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Subscriptions meter use in windows of this length.
inline constexpr std::chrono::hours block_length{5};

/// One row for each window of each agent, oldest first. Where no reading gives a window's edges, it
/// starts at the whole hour of the first call after the last one. The period only picks the usage:
/// where windows start does not depend on it.
report run_blocks(database& db, const usage_filter& filter);

/// What the keys of such a row stand for.
struct usage_block {
  timestamp start;
  timestamp end;
  std::string provider;
  bool estimated = true;

  static usage_block of(const report_row& row);
  std::vector<std::string> keys() const;
};

struct block_pace {
  bool active = false;
  money per_hour = 0;   ///< Over the time that has passed in the window.
  money projected = 0;  ///< By its end, at that rate.
};
block_pace pace_of(const report_row& row, timestamp now);

}  // namespace budi
