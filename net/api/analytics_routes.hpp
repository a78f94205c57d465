#pragma once

#include <string>
#include <string_view>

#include "messages/http.hpp"
#include "storage/os/environment.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

inline constexpr std::string_view analytics_prefix = "/analytics/";

/// The reply to `GET /analytics/<route>`. Throws `not_found` or `invalid_input`.
std::string analytics_json(database& db, const environment& env, const std::string& route,
                           const text_map& query);

}  // namespace budi
