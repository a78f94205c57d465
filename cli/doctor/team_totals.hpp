#pragma once

#include <string>

#include "cli/doctor/check.hpp"
#include "messages/basics/json.hpp"
#include "net/cloud/outbox.hpp"

namespace budi {

/// Compares each day of this machine's sessions with what a budi-server holds of the same
/// sessions, which `holdings` gives. Days with rows still to send are left out.
check compare_by_day(std::string name, database& db, const std::string& workspace_id,
                     const outbox& box, json_view holdings);

}  // namespace budi
