#pragma once

#include "messages/basics/json.hpp"
#include "storage/queries/reports/quota_report.hpp"

namespace budi {

/// The fields of `/analytics/limits`.
void write_quota_report(json_writer& out, database& db, const environment& env,
                        const quota_report& found);
/// Its `windows`, without what used them.
void write_meter_states(json_writer& out, const std::vector<meter_state>& states, timestamp now);

}  // namespace budi
