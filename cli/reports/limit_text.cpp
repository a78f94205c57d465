#include "cli/reports/limit_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/terminal/charts.hpp"
#include "cli/terminal/numbers.hpp"
#include "storage/history/agent_names.hpp"

namespace budi {

namespace {

std::string pace_text(const quota_window& window, timestamp now) {
  if (window.has_reset(now)) return "has reset";
  if (window.is_full(now)) return "full";
  const auto end = window.runs_out(now);
  return end ? "runs out " + moment_text(*end, now) : "will last";
}

}  // namespace

std::string moment_text(timestamp time, timestamp now) {
  constexpr std::array<std::string_view, 7> days{"Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"};
  const auto whole = clock_text(time);
  const auto distance = std::chrono::abs(time - now);
  const auto zone = time_zone::local();
  if (zone.date_of(time) == zone.date_of(now) || distance < std::chrono::hours{6})
    return whole.substr(11);
  if (time < now || distance >= std::chrono::weeks{1}) return whole.substr(5);
  return fmt::format("{} {}", days.at(std::chrono::weekday{zone.date_of(time)}.c_encoding()),
                     whole.substr(11));
}

std::string share_text(quota_share used) {
  return percent(used < whole_quota ? std::min(used, whole_quota - 100) : used, whole_quota);
}

ink ink_of(const quota_window& window, timestamp now) {
  if (window.has_reset(now)) return ink::dim;
  if (window.used >= whole_quota / 10 * 9) return ink::bad;
  return window.runs_out(now) ? ink::caution : ink::good;
}

std::string window_title(database& db, const quota_window& window) {
  return agent_display_name(db, window.meter.provider) + " " + meter_name(window);
}

table limits_table(database& db, const std::vector<meter_state>& states, timestamp now,
                   std::size_t width) {
  const bool is_wide = width >= 105;
  table lines{{{"Limit", cell_kind::name},
               {"", cell_kind::fixed, 2},
               {"Used"},
               {"Resets", cell_kind::fixed},
               {"At this pace", cell_kind::fixed, 1},
               {"Read", cell_kind::number}}};
  const auto add = [&](const std::string& name, const quota_window& window, bool is_current) {
    const auto left = is_wide && !window.has_reset(now)
                          ? ", in " + duration_text(window.resets - now)
                          : std::string{};
    const auto age = now - window.observed;
    lines.add({name, gauge(window.used_at(now), whole_quota, is_wide ? 20 : 10),
               share_text(window.used_at(now)), moment_text(window.resets, now) + left,
               is_current ? pace_text(window, now) : "",
               age < std::chrono::minutes{1} ? "now" : duration_text(age) + " ago"},
              is_current ? ink_of(window, now) : ink::dim);
  };
  for (const auto& [current, others] : states) {
    add(window_title(db, current), current, true);
    // The vendor's early reset leaves such a window too, so it is worth a row only while it
    // matters.
    for (const auto& other : others) {
      if (other.runs_beside(current) || other.is_full(now)) add("  other account?", other, false);
    }
  }
  return lines;
}

}  // namespace budi
