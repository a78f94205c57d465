#include "storage/queries/reports/period.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace chrono = std::chrono;

namespace {

/// Reaches back before any transcript, and keeps the date arithmetic in range.
constexpr std::int64_t largest_count = 20'000;

std::optional<date> first_day(std::string_view period, date today) {
  if (period == "today") return today;
  if (period == "week") period = "7d";
  if (period == "month") period = "30d";
  if (period.empty()) return std::nullopt;
  const auto count = parse_integer(period.substr(0, period.size() - 1));
  if (!count || *count < 1) return std::nullopt;
  const auto n = static_cast<int>(std::min(*count, largest_count));
  switch (period.back()) {
    case 'd': return today - chrono::days{n};
    case 'w': return today - chrono::weeks{n};
    case 'm': return add_months(today, -n);
    default: return std::nullopt;
  }
}

std::optional<std::string> suggest_period(const std::string& period) {
  const auto unit = period.find_first_not_of("0123456789");
  if (unit == 0)
    return closest_word(period, std::vector<std::string>{"today", "week", "month", "all"});
  if (period.empty() || period[0] == '0') return std::nullopt;
  if (unit == std::string::npos) return period + "d";
  const auto name = trim(std::string_view{period}.substr(unit));
  if (!name.starts_with("day") && !name.starts_with("week") && !name.starts_with("mo")) {
    return std::nullopt;
  }
  return period.substr(0, unit) + name[0];
}

/// The first instant at which the clocks of `zone` show `reading` or later. Daylight saving skips
/// some readings and repeats others.
timestamp when_clocks_show(timestamp reading, const time_zone& zone) {
  const timestamp quarter = chrono::floor<quarter_hours>(reading);
  auto time = quarter - chrono::days{1};
  while (zone.wall_clock(time) < quarter) time += quarter_hours{1};
  return zone.wall_clock(time) == quarter ? time + (reading - quarter) : time;
}

}  // namespace

timestamp end_of_today(timestamp now, const time_zone& zone) {
  return zone.start_of(zone.date_of(now) + chrono::days{1});
}

date add_months(date day, int count) {
  const auto moved = chrono::year_month_day{day} + chrono::months{count};
  return moved.ok() ? date{moved} : date{moved.year() / moved.month() / chrono::last};
}

time_window parse_period(std::string_view period, timestamp now, const time_zone& zone) {
  const auto name = lower_case(trim(period));
  if (name == "all") return {};
  if (const auto day = first_day(name, zone.date_of(now)))
    return {zone.start_of(*day), end_of_today(now, zone)};
  const auto suggestion = suggest_period(name);
  throw failure{
      error_code::invalid_input,
      fmt::format("unknown period '{}'; {}use today, week, month, all, or a count such "
                  "as 7d, 2w or 3m",
                  period,
                  suggestion ? fmt::format("did you mean '{}'? Otherwise ", *suggestion) : "")};
}

timestamp parse_window_edge(std::string_view text, window_edge edge, const time_zone& zone) {
  // In a query string, the `+` of an offset arrives as a blank.
  constexpr std::size_t after_seconds = 19;
  std::string mended{trim(text)};
  if (const auto blank = mended.find(' ', after_seconds); blank != std::string::npos)
    mended[blank] = '+';
  // Only a time that has no offset can take one more. Its seconds may be left out.
  for (const auto* rest : {"Z", ":00Z"}) {
    if (const auto reading = parse_timestamp(mended + rest))
      return when_clocks_show(*reading, zone);
  }
  if (const auto time = parse_timestamp(mended)) return *time;
  if (const auto day = parse_date(trim(text))) {
    return zone.start_of(edge == window_edge::end ? *day + chrono::days{1} : *day);
  }
  throw failure{error_code::invalid_input,
                fmt::format("'{}' is not a date or time; write 2026-06-01, 2026-06-01T09:30, or in "
                            "UTC 2026-06-01T09:30:00Z",
                            text)};
}

}  // namespace budi
