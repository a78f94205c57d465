#pragma once

#include "net/server/reports/team_query.hpp"

namespace budi {

/// The reply of `GET /dashboard/data`.
std::string team_dashboard_json(const team_query& team, const text_map& query);

}  // namespace budi
