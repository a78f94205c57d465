#pragma once

#include <string>

#include "messages/basics/json.hpp"
#include "messages/http.hpp"
#include "net/server/sql.hpp"

namespace budi {

/// The reply of `POST /v1/join`. Someone whose `key` is of that workspace, or who proves that they
/// hold one, stays who they are, and becomes a manager by a manager's invite. Someone who shows
/// one key and proves another takes their device along from the second to the first.
/// Someone who would become a second user gets a 409, and nothing is changed.
http_response redeem_invite(sql_session& db, json_view body, const std::string& key);

}  // namespace budi
