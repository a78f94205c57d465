#include "storage/queries/quota/windows.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "messages/limits.hpp"

namespace budi {

namespace {

using real_hours = std::chrono::duration<double, std::ratio<3600>>;

struct quota_sighting {
  timestamp time;
  bool is_live;
  const quota_reading* reading;

  auto order() const { return std::tuple{time, reading->used, is_live, reading->resets}; }
};

std::vector<quota_sighting> sightings_of(std::span<const quota_reading> readings, timestamp now) {
  std::vector<quota_sighting> all;
  for (const auto& one : readings) {
    const auto add = [&](timestamp time) {
      // A time in the future is that of a wrong clock, and says nothing of the reading's age.
      const bool is_live = one.origin != quota_origin::echo && time <= now + limits::reading_lag;
      all.push_back({std::min({time, now, one.resets}), is_live, &one});
    };
    add(one.first_seen);
    if (one.last_seen != one.first_seen && one.origin != quota_origin::echo) add(one.last_seen);
  }
  std::ranges::sort(all, {}, &quota_sighting::order);
  return all;
}

/// After the last fall that the next change did not undo.
quota_point baseline_of(const quota_window& window) {
  const auto& points = window.history;
  for (auto i = points.size(); i-- > 1;) {
    const auto before = points[i - 1].used;
    if (points[i].used < before && (i + 1 == points.size() || points[i + 1].used < before))
      return points[i];
  }
  return {window.start, 0};
}

/// `readings` are of one window, the earliest reset first.
quota_window window_from(std::span<const quota_reading> readings, timestamp now) {
  quota_window window{.meter = readings.front().meter};
  std::set<quota_share> seen;
  for (const auto& [time, is_live, reading] : sightings_of(readings, now)) {
    if (!reading->plan.empty()) window.plan = reading->plan;
    if (!reading->limit_name.empty()) window.limit_name = reading->limit_name;
    if (reading->origin == quota_origin::refusal) {
      window.first_refusal = window.first_refusal.value_or(time);
      window.last_refusal = time;
    } else {
      window.is_metered = true;
    }
    if (is_live) window.last_live = time;
    if (!seen.insert(reading->used).second && !is_live) continue;
    const bool is_first = window.history.empty();
    const bool may_lower = is_live && time - window.observed > limits::reading_lag;
    if (!is_first && reading->used < window.used && !may_lower) continue;
    if (is_first || reading->used != window.used) window.history.push_back({time, reading->used});
    window.used = reading->used;
    window.observed = time;
    window.resets = reading->resets;
  }
  window.start = std::min<timestamp>(readings.front().resets - window.meter.length(),
                                     window.history.front().time);
  window.baseline = baseline_of(window);
  return window;
}

}  // namespace

quota_share quota_window::peak() const {
  return std::ranges::max(history, {}, &quota_point::used).used;
}

bool quota_window::runs_beside(const quota_window& other) const {
  return last_live > other.history.front().time + limits::reading_lag;
}

double quota_window::pace(timestamp now) const {
  // Percentages are whole, so a short stretch would give a wild rate.
  const auto shortest = std::chrono::milliseconds{meter.length()} / 30;
  auto from = baseline;
  for (const auto& point : history) {
    if (from.time >= now - meter.length() / 5) break;
    if (point.time >= baseline.time && point.used < used && observed - point.time >= shortest)
      from = point;
  }
  return std::max(used - from.used, 0) / real_hours{std::max(now - from.time, shortest)}.count();
}

std::optional<timestamp> quota_window::runs_out(timestamp now) const {
  const double per_hour = pace(now);
  if (has_reset(now) || used == whole_quota || per_hour <= 0) return std::nullopt;
  const real_hours left{(whole_quota - used) / per_hour};
  if (left >= resets - now) return std::nullopt;
  return now + std::chrono::round<std::chrono::milliseconds>(left);
}

std::vector<quota_window> windows_from(std::vector<quota_reading> readings, timestamp now) {
  std::ranges::sort(readings, {}, &quota_reading::resets);
  std::vector<quota_window> windows;
  for (std::size_t first = 0, end = 1; end <= readings.size(); ++end) {
    if (end < readings.size() &&
        readings[end].resets - readings[end - 1].resets <= limits::reset_jitter)
      continue;
    windows.push_back(window_from(std::span{readings}.subspan(first, end - first), now));
    first = end;
  }
  return windows;
}

const quota_window* current_window(std::span<const quota_window> windows, timestamp now) {
  const quota_window* current = nullptr;
  for (auto i = windows.size(); i-- > 0;) {
    const auto& one = windows[i];
    const bool is_open = !one.has_reset(now);
    if (current == nullptr ? is_open || one.is_metered
                           : is_open && one.last_live > current->observed + limits::reading_lag)
      current = &one;
  }
  return current;
}

}  // namespace budi
