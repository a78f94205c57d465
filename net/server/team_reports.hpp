#pragma once

#include <optional>

#include "messages/http.hpp"
#include "net/server/accounts.hpp"

/// Every query here is held to the caller's workspace, and a member's to their own devices.
namespace budi {

/// The reply of `GET /v1/team/<route>`; nothing for an unknown route.
std::optional<std::string> team_json(sql_session& db, const caller& who, std::string_view route,
                                     const text_map& query);

std::string team_dashboard_json(sql_session& db, const caller& who, const text_map& query);

}  // namespace budi
