#include "net/api/query_string.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/config/agent_id.hpp"
#include "storage/queries/reports/period.hpp"

namespace budi {

time_zone zone_in(const text_map& query) {
  const std::string text{trim(value_in(query, "tz_offset"))};
  if (text.empty()) return time_zone::local();
  const auto minutes = parse_integer(text);
  constexpr std::int64_t widest = 14 * 60L;
  if (!minutes || *minutes % 15 != 0 || *minutes < -widest || *minutes > widest) {
    throw failure{error_code::invalid_input,
                  "tz_offset must be minutes east of UTC, a multiple of 15 from -840 to 840"};
  }
  return time_zone::fixed(std::chrono::minutes{*minutes});
}

std::optional<std::size_t> count_in(const text_map& query, std::string_view name) {
  if (!query.contains(name)) return std::nullopt;
  const auto count = parse_integer(trim(value_in(query, name)));
  if (!count || *count < 0)
    throw failure{error_code::invalid_input,
                  fmt::format("{} must be a whole number, 0 or more", name)};
  return static_cast<std::size_t>(*count);
}

std::vector<std::string> list_in(const text_map& query,
                                 std::initializer_list<std::string_view> names) {
  std::vector<std::string> values;
  for (const auto name : names) {
    for (auto& value : split(value_in(query, name), ',')) {
      if (std::ranges::find(values, value) == values.end()) values.push_back(std::move(value));
    }
  }
  return values;
}

usage_filter filter_in(const text_map& query, const time_zone& zone) {
  usage_filter filter{.providers = list_in(query, {"provider", "providers", "agent", "agents"}),
                      .surfaces = list_in(query, {"surface", "surfaces"}),
                      .models = list_in(query, {"model", "models"}),
                      .repos = list_in(query, {"repo", "repo_id", "project", "projects"}),
                      .branches = list_in(query, {"branch", "branches"}),
                      .tickets = list_in(query, {"ticket", "tickets"})};
  for (auto& id : filter.providers) id = canonical_agent_id(id);
  for (auto& name : filter.surfaces) name = lower_case(name);
  // A branch's name may itself hold a comma.
  if (const auto whole = value_in(query, "branch"); contains(whole, ","))
    filter.branches.push_back(whole);
  auto& window = filter.window;
  if (query.contains("period")) window = parse_period(value_in(query, "period"), now(), zone);
  if (const auto text = value_in(query, "since"); !text.empty())
    window.since = parse_window_edge(text, window_edge::start, zone);
  if (const auto text = value_in(query, "until"); !text.empty())
    window.until = parse_window_edge(text, window_edge::end, zone);
  return filter;
}

std::optional<time_window> previous_window(const time_window& window, timestamp now,
                                           const time_zone& zone) {
  if (!window.since || *window.since >= now) return std::nullopt;
  const auto end = std::min(window.until.value_or(now), now);
  const auto first_day = zone.date_of(*window.since);
  const auto days =
      zone.date_of(end - std::chrono::milliseconds{1}) - first_day + std::chrono::days{1};
  const auto shift = zone.start_of(first_day) - zone.start_of(first_day - days);
  return time_window{*window.since - shift, std::min(end - shift, *window.since)};
}

}  // namespace budi
