#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace budi {

using timestamp = std::chrono::sys_time<std::chrono::milliseconds>;
/// A calendar date, in whichever zone its user names.
using date = std::chrono::sys_days;

timestamp now();

/// Later than any plausible time.
inline constexpr timestamp end_of_time{std::chrono::years{10'000}};

inline timestamp from_epoch_ms(std::int64_t ms) { return timestamp{std::chrono::milliseconds{ms}}; }
inline std::int64_t epoch_ms(timestamp time) { return time.time_since_epoch().count(); }

/// Whether a time lies in the years 1971 to 9998. Anything else is a zero or a wrong unit.
bool is_plausible(timestamp time);

/// RFC 3339. A space may replace the `T`, and a missing offset means UTC.
std::optional<timestamp> parse_timestamp(std::string_view text);
/// `YYYY-MM-DD`.
std::optional<date> parse_date(std::string_view text);

/// RFC 3339 in UTC; milliseconds appear when there are any.
std::string format_timestamp(timestamp time);
std::string format_date(date day);

/// Maps instants to calendar dates: the process's local zone, or a fixed offset from UTC.
class time_zone {
 public:
  /// Defined with the system's other parts, in storage/os.
  static time_zone local();
  static time_zone fixed(std::chrono::minutes offset) { return time_zone{offset}; }

  /// The reading of a wall clock at `time`, expressed as if it were UTC.
  timestamp wall_clock(timestamp time) const;
  date date_of(timestamp time) const;
  /// The first instant of `day`, which is not 00:00 where daylight saving skips midnight.
  timestamp start_of(date day) const;

 private:
  using offset_finder = std::chrono::seconds (*)(timestamp);

  explicit time_zone(std::chrono::minutes offset) : offset_(offset) {}
  explicit time_zone(offset_finder find) : offset_at_(find) {}

  std::chrono::minutes offset_{};
  offset_finder offset_at_ = nullptr;
};

/// Every zone in use is a whole number of these away from UTC.
using quarter_hours = std::chrono::duration<std::int64_t, std::ratio<900>>;

/// From `since` up to but not including `until`. An absent end is open.
struct time_window {
  std::optional<timestamp> since;
  std::optional<timestamp> until;
};

}  // namespace budi
