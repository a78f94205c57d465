#pragma once

#include <string>

#include "messages/cloud.hpp"
#include "storage/os/environment.hpp"
#include "storage/sqlite/database.hpp"

/// The replies of the `/pricing` routes.
namespace budi {

/// False when BUDI_PRICING_REFRESH forbids both fetches.
bool may_fetch_prices(const environment& env);

std::string pricing_status_json(database& db, const environment& env);
std::string refresh_json(database& db, const price_result& result);
std::string recompute_json(database& db, const price_result& result);

}  // namespace budi
