#pragma once

#include <functional>
#include <optional>

#include "messages/http.hpp"
#include "net/server/accounts.hpp"

namespace budi {

/// What an invite to this address pins. It may use the database itself.
using pin_finder = std::function<std::string(const std::string& url)>;

/// The managers' routes under `/v1/team/`: people, invites, price lists and budgets. Nothing for
/// any other. A member gets a 403 `refusal`, and so does a change that another site's page asks
/// for.
std::optional<http_response> admin_response(sql_pool& pool, const caller& who,
                                            const http_request& request, const pin_finder& pin_for);

}  // namespace budi
