#include "storage/history/reading_table.hpp"

#include <algorithm>

namespace budi {

void store_reading(database& db, const quota_reading& reading) {
  const auto& meter = reading.meter;
  db.run(
      "INSERT INTO limit_readings VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10) "
      "ON CONFLICT DO UPDATE SET first_seen = min(first_seen, ?7), last_seen = max(last_seen, ?8), "
      "plan = max(plan, ?9), limit_name = max(limit_name, ?10)",
      meter.provider, meter.limit_id, meter.minutes, reading.resets, reading.used, reading.origin,
      reading.first_seen, reading.last_seen, reading.plan, reading.limit_name);
}

std::vector<quota_meter> stored_meters(database& db) {
  std::vector<quota_meter> meters;
  if (!db.value<int>("SELECT 1 FROM sqlite_schema WHERE name = 'limit_readings'")) return meters;
  // Each seeks past all the rows of the one before, so that years of readings cost nothing.
  for (quota_meter last;;) {
    auto row = db.query(
        "SELECT provider, limit_id, window_minutes FROM limit_readings WHERE "
        "(provider, limit_id, window_minutes) >= (?, ?, ?) ORDER BY 1, 2, 3 LIMIT 1",
        last.provider, last.limit_id, std::int64_t{last.minutes} + 1);
    if (!row.next()) return meters;
    row.read(last.provider, last.limit_id, last.minutes);
    if (std::ranges::count(meters, last) > 0) return meters;  // Only a damaged row leads back.
    meters.push_back(last);
  }
}

std::optional<timestamp> latest_reset(database& db, const quota_meter& meter) {
  return db.value<timestamp>(
      "SELECT max(resets_at) FROM limit_readings WHERE provider = ? AND limit_id = ? AND "
      "window_minutes = ?",
      meter.provider, meter.limit_id, meter.minutes);
}

std::vector<quota_reading> stored_readings(database& db, const quota_meter& meter, timestamp since,
                                           std::optional<quota_origin> only) {
  std::vector<quota_reading> found;
  auto row = db.query(
      "SELECT resets_at, used, origin, first_seen, last_seen, plan, limit_name FROM limit_readings "
      "WHERE provider = ? AND limit_id = ? AND window_minutes = ? AND resets_at >= ? AND "
      "origin = coalesce(?, origin)",
      meter.provider, meter.limit_id, meter.minutes, since, only);
  while (row.next()) {
    auto& one = found.emplace_back(quota_reading{meter});
    row.read(one.resets, one.used, one.origin, one.first_seen, one.last_seen, one.plan,
             one.limit_name);
  }
  return found;
}

std::vector<quota_reading> all_stored_readings(database& db) {
  std::vector<quota_reading> all;
  for (const auto& meter : stored_meters(db)) {
    for (auto& one : stored_readings(db, meter, {})) all.push_back(std::move(one));
  }
  return all;
}

}  // namespace budi
