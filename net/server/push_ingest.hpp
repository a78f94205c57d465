#pragma once

#include "net/server/accounts.hpp"

namespace budi {

/// Stores a body of `budi push`, and returns the reply. A bad message fails alone. A batch id
/// that has been seen gets the reply that it got then.
std::string store_push(sql_session& db, const caller& who, json_view body);

/// Totals these sessions again from their messages, and every level above them.
void total_pushed_sessions(sql_session& db, const std::string& user_id,
                           const std::vector<std::string>& sessions);

}  // namespace budi
