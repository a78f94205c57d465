#include "net/server/sql.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/embedded.hpp"

namespace budi {

sql_value::sql_value(std::string_view text) : held(clean_text(text, std::string::npos)) {}

std::int64_t sql_row::number(std::size_t column) const {
  constexpr double largest = 9e18;
  const auto& text = cells.at(column);
  return parse_integer(text).value_or(
      std::llround(std::clamp(parse_number(text).value_or(0), -largest, largest)));
}

std::optional<timestamp> sql_row::time(std::size_t column) const {
  return cells.at(column).empty() ? std::nullopt : std::optional{from_epoch_ms(number(column))};
}

std::optional<sql_row> sql_session::first(const std::string& sql, const sql_values& values) {
  auto rows = query(sql, values);
  return rows.empty() ? std::nullopt : std::optional{std::move(rows.front())};
}

void sql_session::upsert(std::string_view table, std::size_t key_columns,
                         const std::vector<std::pair<std::string_view, sql_value>>& columns) {
  std::vector<std::string> names;
  std::vector<std::string> places;
  std::vector<std::string> updates;
  sql_values values;
  for (const auto& [name, value] : columns) {
    if (names.size() >= key_columns) updates.push_back(fmt::format("{0} = excluded.{0}", name));
    names.emplace_back(name);
    places.push_back(fmt::format("${}", names.size()));
    values.push_back(value);
  }
  query(fmt::format("INSERT INTO {} ({}) VALUES ({}) ON CONFLICT ({}) DO UPDATE SET {}", table,
                    join(names, ", "), join(places, ", "),
                    join(std::span{names}.first(key_columns), ", "), join(updates, ", ")),
        values);
}

void migrate_server(sql_pool& pool) {
  pool.transact(sql_access::exclusive, [&](sql_session& db) {
    const auto steps = embedded_server_migrations();
    db.run_script(
        "CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)");
    const auto stored = db.first("SELECT value FROM settings WHERE name = 'schema'", {});
    const auto version = static_cast<std::size_t>(stored ? stored->number(0) : 0);
    if (version > steps.size()) {
      throw failure{error_code::storage_newer,
                    fmt::format("the database was written by a newer budi-server (schema {}, this "
                                "one knows {}) and was left untouched; upgrade",
                                version, steps.size())};
    }
    for (const auto& step : steps.subspan(version)) db.run_script(std::string{step.bytes});
    if (version < steps.size())
      db.upsert("settings", 1, {{"name", "schema"}, {"value", std::to_string(steps.size())}});
    db.run_script(
        fmt::format("CREATE {} TABLE IF NOT EXISTS rate_windows (name TEXT PRIMARY KEY, opened_at "
                    "BIGINT NOT NULL, requests BIGINT NOT NULL)",
                    pool.scratch_table()));
  });
}

}  // namespace budi
