#pragma once

#include "net/server/reports/report_table.hpp"
#include "net/server/reports/team_query.hpp"

namespace budi {

struct device_list {
  report_table table;
  std::int64_t quiet = 0;  ///< Of all that the caller sees, not only those in the table.
};

/// Every device of the filter's people, with its `sums`. The query may have `sort=usage` in place
/// of the latest upload first, and `quiet=true`.
device_list device_table(const team_query& team, const sum_tally& sums, const text_map& query,
                         row_range range);

}  // namespace budi
