#pragma once

#include <optional>

#include "messages/http.hpp"
#include "messages/report.hpp"

/// The parameters that the report routes share. A bad value throws `invalid_input`.
namespace budi {

/// `tz_offset`, in minutes east of UTC; without it, the local zone.
time_zone zone_in(const text_map& query);
/// `period`, `since`, `until`, and the comma lists of agents, models, repositories and so on.
usage_filter filter_in(const text_map& query, const time_zone& zone);
std::optional<std::size_t> count_in(const text_map& query, std::string_view name);
/// The comma list under all of these names, in order and without repeats.
std::vector<std::string> list_in(const text_map& query,
                                 std::initializer_list<std::string_view> names);

/// The same stretch of the days just before: for today until noon, yesterday until noon.
std::optional<time_window> previous_window(const time_window& window, timestamp now,
                                           const time_zone& zone);

}  // namespace budi
