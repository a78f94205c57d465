#pragma once

#include "net/server/reports/report_table.hpp"
#include "net/server/reports/team_query.hpp"

namespace budi {

/// Each user's pushed totals, by name. Throws `invalid_input` for a filter on something that a
/// push does not send.
report_table pushed_table(const team_query& team, const text_map& query, row_range range);

}  // namespace budi
