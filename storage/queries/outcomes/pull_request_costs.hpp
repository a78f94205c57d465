#pragma once

#include "storage/queries/reports/views.hpp"

namespace budi {

/// Each pull request has the calls on its branch. docs/why.md says how a long-lived branch and a
/// reused name are divided.
report run_pull_requests(database& db, const usage_filter& filter);
fields describe_pull_request(const report_row& row, database& db);

/// The keys of such a report's rows. That of the work in none has only the first, empty.
namespace pull_request_key {
inline constexpr std::size_t name = 0;
inline constexpr std::size_t branch = 1;
inline constexpr std::size_t time = 2;
inline constexpr std::size_t covers = 3;
}  // namespace pull_request_key

}  // namespace budi
