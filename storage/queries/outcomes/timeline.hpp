#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "messages/report.hpp"
#include "storage/history/dictionary.hpp"

namespace budi {

/// The calls up to and at `until` that no earlier stretch has, and the row that they go to.
struct stretch {
  timestamp until;
  std::optional<std::size_t> row;
};
/// In order of time. What comes after the last stretch goes to no row.
using timeline = std::vector<stretch>;

/// Divides what a filter selects among the rows that `keys` names, by each session's and context's
/// timeline, which must stay valid to the end. The rest is a row with empty keys, so that the rows
/// add up to the total. Only a quarter-hour in which a stretch ends is read call by call.
report divide_by_time(database& db, const usage_filter& filter,
                      const std::function<const timeline&(row_id session, row_id context)>& line_of,
                      const std::function<std::vector<std::string>(std::size_t row)>& keys);

}  // namespace budi
