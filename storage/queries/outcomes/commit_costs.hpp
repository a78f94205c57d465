#pragma once

#include "storage/queries/reports/views.hpp"

namespace budi {

/// Each commit has the calls in its checkout since the commit before. One that was amended or
/// rebased is one row, under its latest hash.
report run_commits(database& db, const usage_filter& filter);
fields describe_commit(const report_row& row, database& db);

/// The keys of such a report's rows. That of the work in no commit has only the first, empty.
namespace commit_key {
inline constexpr std::size_t hash = 0;
inline constexpr std::size_t repo = 1;
inline constexpr std::size_t time = 2;
inline constexpr std::size_t checkout = 3;
inline constexpr std::size_t first_hash = 4;
}  // namespace commit_key

}  // namespace budi
