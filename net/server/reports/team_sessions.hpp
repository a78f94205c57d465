#pragma once

#include "net/server/reports/report_table.hpp"
#include "net/server/reports/team_query.hpp"

/// A session is one member's usage under one agent and session id, whichever devices sent it.
/// net/server/packed/device_rows.hpp says what it is made of.
namespace budi {

/// Those with usage that the filter admits, and that part of each.
http_response sessions_response(const team_query& team, const text_map& query);
/// With its days, models and branches. A `refusal` if there is none, or if several have that id.
http_response session_response(const team_query& team, const std::string& session_id);

}  // namespace budi
