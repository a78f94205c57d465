#include "storage/history/running_totals.hpp"

#include <algorithm>
#include <utility>

#include "messages/basics/packing.hpp"
#include "storage/history/growth.hpp"

namespace budi {

namespace {

/// A fork's base is among the last few readings before its own, whatever the size of the family.
constexpr int nearest_relatives = 64;

void append_readings(rows found, std::vector<running_total>& readings) {
  while (found.next()) {
    if (auto reading = unpack<running_total>(found.text(0)); !reading.parts.empty())
      readings.push_back(std::move(reading));
  }
}

}  // namespace

std::optional<row_id> running_totals::parent_of(const running_total& reading) {
  if (reading.lineage.parent.empty()) return std::nullopt;
  return names_.session_id(reading.provider, reading.lineage.parent);
}

std::vector<row_id> running_totals::record(running_total reading) {
  const auto session = names_.session_id(reading.provider, reading.session);
  const auto started = reading.lineage.started.value_or(timestamp{});
  const auto key = key_of(reading);
  if (reading.seen > reading.time &&
      db_.value<int>("SELECT 1 FROM running_totals WHERE session = ? AND key != ? AND time >= ?",
                     session, key, reading.time))
    reading.time = reading.seen.value_or(reading.time);
  std::vector<row_id> changed{session};
  if (db_.run(
          "INSERT INTO running_totals VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
          "(time, started, parent, reading) = (?3, ?4, ?5, ?6) WHERE ?3 <= time AND ?6 != reading",
          session, key, reading.time, started, parent_of(reading).value_or(0),
          blob{pack(reading)}) == 0 ||
      reading.kind != total_kind::beside_calls)
    return changed;
  for (auto row = db_.query("SELECT session FROM running_totals WHERE parent = ? AND parent != 0 "
                            "UNION ALL SELECT * FROM (SELECT session FROM running_totals WHERE "
                            "started = ? AND started != 0 AND time > ? ORDER BY time LIMIT ?)",
                            session, started, reading.time, nearest_relatives);
       row.next();)
    changed.push_back(row.integer(0));
  return changed;
}

std::vector<running_total> running_totals::of_session(row_id session) {
  std::vector<running_total> readings;
  append_readings(db_.query("SELECT reading FROM running_totals WHERE session = ?", session),
                  readings);
  std::ranges::stable_sort(readings, {}, [](const running_total& reading) {
    return std::pair{reading.time, reading.whole().tokens.total()};
  });
  return readings;
}

std::vector<running_total> running_totals::relatives_of(const running_total& first,
                                                        row_id session) {
  std::vector<running_total> readings;
  if (const auto parent = parent_of(first)) {
    append_readings(db_.query("SELECT reading FROM running_totals WHERE session = ? AND time <= ?",
                              *parent, first.time),
                    readings);
  }
  if (const auto started = first.lineage.started) {
    append_readings(db_.query("SELECT reading FROM running_totals WHERE started = ? AND time < ? "
                              "AND started != 0 AND session != ? ORDER BY time DESC LIMIT ?",
                              *started, first.time, session, nearest_relatives),
                    readings);
  }
  return readings;
}

std::vector<running_total> all_running_totals(database& db) {
  std::vector<running_total> readings;
  if (!db.columns_of("running_totals").empty())
    append_readings(db.query("SELECT reading FROM running_totals"), readings);
  return readings;
}

}  // namespace budi
