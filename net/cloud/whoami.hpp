#pragma once

#include <optional>

#include "messages/basics/json.hpp"
#include "messages/http.hpp"
#include "storage/config/known_server.hpp"

namespace budi {

/// Stores and returns what `said`, the body of `/v1/whoami` or `/v1/join`, tells of the server.
known_server remember_server(const environment& env, const cloud_config& config, json_view said);

/// The same for a whole reply to `/v1/whoami`. It stores and returns nothing for a reply that a
/// proxy or a captive portal could have given: any error, or a 200 without the workspace's field.
std::optional<known_server> remember_whoami(const environment& env, const cloud_config& config,
                                            const http_response& reply);

}  // namespace budi
