#include "net/server/sql.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/server/refusal.hpp"
#include "net/server/server_limits.hpp"

namespace budi {

sql_value::sql_value(std::string_view text) : held(clean_text(text, std::string::npos)) {}

sql_value::sql_value(std::vector<std::string> list) {
  for (auto& text : list) text = clean_text(text, std::string::npos);
  held = std::move(list);
}

std::int64_t sql_row::number(std::size_t column) const {
  constexpr double largest = 9e18;
  const auto& text = cells.at(column);
  if (const auto whole = parse_integer(text)) return *whole;
  return std::llround(std::clamp(parse_number(text).value_or(0), -largest, largest));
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

void sql_session::insert_all(std::string_view table, const std::vector<sql_values>& rows) {
  // Few lengths, since each is a statement to keep.
  std::span rest{rows};
  for (const std::size_t length : {64UL, 8UL, 1UL}) {
    for (; rest.size() >= length; rest = rest.subspan(length)) {
      auto sql = fmt::format("INSERT INTO {} VALUES ", table);
      sql_values values;
      for (const auto& row : rest.first(length)) {
        sql += values.empty() ? "(" : ",(";
        for (const auto& value : row) {
          values.push_back(value);
          sql += fmt::format("${}{}", values.size(), &value == &row.back() ? ')' : ',');
        }
      }
      query(sql, values);
    }
  }
}

void sql_session::start_clock(sql_access access) {
  deadline_.reset();
  if (access == sql_access::report)
    deadline_ = std::chrono::steady_clock::now() + server_limits::report_time;
}

void sql_session::check_time() const {
  if (!deadline_) return;
  refuse_if_stopping(stop_);
  if (std::chrono::steady_clock::now() > *deadline_) {
    throw refusal{503, fmt::format("the report took over {} seconds; ask for a shorter period, or "
                                   "for fewer rows with limit",
                                   server_limits::report_time.count())};
  }
}

void refuse_if_stopping(const wake_signal& stop) {
  if (stop.is_raised()) throw failure{error_code::storage_busy, "the server is stopping"};
}

}  // namespace budi
