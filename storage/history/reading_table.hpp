#pragma once

#include <optional>
#include <vector>

#include "messages/quota.hpp"
#include "storage/sqlite/database.hpp"

/// The table `limit_readings`. A database that is yet to be upgraded reads as having no meters.
namespace budi {

/// Storing it again, or a copy of it, changes nothing.
void store_reading(database& db, const quota_reading& reading);

/// Every meter that has a reading.
std::vector<quota_meter> stored_meters(database& db);
/// The latest reset that a stored meter has named.
std::optional<timestamp> latest_reset(database& db, const quota_meter& meter);
/// A stored meter's readings of the windows that reset at `since` or later.
std::vector<quota_reading> stored_readings(database& db, const quota_meter& meter, timestamp since,
                                           std::optional<quota_origin> only = std::nullopt);
std::vector<quota_reading> all_stored_readings(database& db);

}  // namespace budi
