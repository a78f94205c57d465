#include "storage/queries/quota/quota_book.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "messages/limits.hpp"
#include "storage/history/reading_table.hpp"

namespace budi {

quota_book::quota_book(database& db, const std::vector<status_note>& notes, timestamp now,
                       const std::vector<std::string>& providers)
    : db_(db), now_(now) {
  for (auto& meter : stored_meters(db)) meters_.push_back({std::move(meter), true});
  for (const auto& note : notes) {
    for (auto& reading : note.readings()) {
      const auto known = std::ranges::find(meters_, reading.meter, &known_meter::meter);
      auto& own =
          known == meters_.end() ? meters_.emplace_back(known_meter{reading.meter}) : *known;
      own.noted.push_back(std::move(reading));
    }
  }
  std::erase_if(meters_, [&](const known_meter& one) {
    return !providers.empty() && std::ranges::count(providers, one.meter.provider) == 0;
  });
  std::ranges::sort(meters_, {}, [](const known_meter& one) {
    const auto& meter = one.meter;
    return std::tuple{meter.provider, !meter.is_main(), meter.limit_id, meter.minutes};
  });
}

std::vector<quota_window> quota_book::windows_of(const known_meter& known, timestamp since) const {
  // With this margin a window is never cut in two by the jitter of its reset.
  const timestamp earliest = since - 2 * limits::reset_jitter;
  auto readings =
      known.is_stored ? stored_readings(db_, known.meter, earliest) : std::vector<quota_reading>{};
  readings.insert(readings.end(), known.noted.begin(), known.noted.end());
  return windows_from(std::move(readings), now_);
}

std::vector<meter_state> quota_book::states() const {
  std::vector<meter_state> found;
  std::map<std::string, timestamp> last_heard;
  for (const auto& known : meters_) {
    const auto latest = known.is_stored ? latest_reset(db_, known.meter) : std::nullopt;
    const auto windows = windows_of(known, std::min(latest.value_or(now_), now_));
    const auto* current = current_window(windows, now_);
    if (current == nullptr) continue;
    auto& state = found.emplace_back(meter_state{*current});
    for (const auto& other : windows) {
      if (&other != current && !other.has_reset(now_)) state.others.push_back(other);
    }
    auto& heard = last_heard[known.meter.provider];
    heard = std::max(heard, current->observed);
  }
  // A meter that has been silent for a week beside others is one that the plan no longer has.
  std::erase_if(found, [&](const meter_state& state) {
    return state.current.resets + std::chrono::weeks{1} < last_heard[state.current.meter.provider];
  });
  return found;
}

std::vector<quota_window> quota_book::windows_since(timestamp since) const {
  std::vector<quota_window> found;
  for (const auto& known : meters_) {
    for (auto& window : windows_of(known, since)) {
      if (window.resets >= since) found.push_back(std::move(window));
    }
  }
  return found;
}

std::vector<quota_window> quota_book::hits() const {
  std::vector<quota_window> found;
  for (const auto& known : meters_) {
    if (!known.is_stored) continue;
    for (auto& window :
         windows_from(stored_readings(db_, known.meter, {}, quota_origin::refusal), now_))
      found.push_back(std::move(window));
  }
  std::ranges::stable_sort(found, {}, &quota_window::first_refusal);
  return found;
}

std::string meter_name(const quota_window& window) {
  constexpr int hour = 60;
  constexpr int day = 24 * hour;
  const auto& [provider, id, minutes] = window.meter;
  auto name = fmt::format("{}-minute", minutes);
  if (minutes % hour == 0) name = fmt::format("{}-hour", minutes / hour);
  if (minutes % day == 0)
    name = minutes == 7 * day ? "weekly" : fmt::format("{}-day", minutes / day);
  if (window.meter.is_main()) return name;
  return name + " " + (window.limit_name.empty() ? id.substr(id.find('_') + 1) : window.limit_name);
}

}  // namespace budi
