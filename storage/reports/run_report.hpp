#pragma once

#include <optional>

#include "messages/report.hpp"
#include "storage/database.hpp"

namespace budi {

/// The one query behind every view, for the command line and HTTP alike.
report run_report(database& db, const report_query& query);

/// When the latest session with billed calls was last active.
std::optional<timestamp> newest_usage_time(database& db);

}  // namespace budi
