#pragma once

#include <optional>
#include <span>

#include "messages/report.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// The one query behind every view, for the command line and HTTP alike.
report run_report(database& db, const report_query& query);

/// Several reports from one pass. They share the first query's filter, tag and zone, and
/// either all of them group by tag or none does.
std::vector<report> run_reports(database& db, std::span<const report_query> queries);

/// When the latest session with billed calls was last active.
std::optional<timestamp> newest_usage_time(database& db);

}  // namespace budi
