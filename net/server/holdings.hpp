#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>

#include "messages/http.hpp"
#include "net/server/accounts.hpp"

/// What the server holds of one member's session-days, for their clients to compare with.
namespace budi {

/// By day. Any change to the member's copies of a day changes its digest; none gives 0.
using day_digests = std::map<std::string, std::int64_t>;
day_digests digests_of(sql_session& db, const std::string& user_id, const std::string& from,
                       const std::string& to);

/// The reply of `GET /v1/session-days`. `first_day` is where retention begins.
std::string holdings_json(sql_session& db, const caller& who, const text_map& query,
                          std::optional<date> first_day);

}  // namespace budi
