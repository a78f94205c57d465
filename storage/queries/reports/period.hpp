#pragma once

#include <string_view>

#include "messages/basics/time.hpp"

namespace budi {

/// `today`, `week`, `month`, `all`, or a count of days, weeks or months such as `7d`. A period
/// starts at a midnight in `zone`, and all but `all` end with today. Throws `invalid_input`.
time_window parse_period(std::string_view period, timestamp now, const time_zone& zone);

/// The midnight that ends today. A call dated after it was made under a wrong clock.
timestamp end_of_today(timestamp now, const time_zone& zone);

/// The same day `count` months earlier or later, or that month's last day.
date add_months(date day, int count);

enum class window_edge : std::uint8_t { start, end };

/// An RFC 3339 time, or a date or a time without an offset, both in `zone`. A date that ends a
/// window belongs to it.
timestamp parse_window_edge(std::string_view text, window_edge edge, const time_zone& zone);

}  // namespace budi
