#pragma once

#include <string>

#include "messages/http.hpp"
#include "net/server/accounts.hpp"
#include "storage/pricing/team_price_history.hpp"

/// A workspace's dated price lists. Every change raises their version.
namespace budi {

team_price_history price_history_of(sql_session& db, const std::string& workspace_id);

/// Returns it as stored. One without a first day begins today if there are dated lists, which
/// would otherwise hide it. Throws `invalid_input` if the lists would outgrow a client's reply.
team_prices add_price_list(sql_session& db, const std::string& workspace_id, team_prices list);
/// False if there is no such list.
bool remove_price_list(sql_session& db, const std::string& workspace_id, std::int64_t version);
/// Returns the new version.
std::int64_t clear_price_lists(sql_session& db, const std::string& workspace_id);

/// The reply of `GET /v1/pricing/active`: today's list or a 404, either with all the lists.
http_response active_price_list(sql_session& db, const caller& who, const http_request& request);

}  // namespace budi
