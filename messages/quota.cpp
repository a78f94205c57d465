#include "messages/quota.hpp"

#include <algorithm>
#include <cmath>

#include "messages/limits.hpp"

namespace budi {

std::optional<quota_share> share_from_percent(double percent) {
  constexpr double far_beyond = 1000;
  if (std::isnan(percent) || percent < 0 || percent > far_beyond) return std::nullopt;
  return std::min(static_cast<quota_share>(std::lround(percent * 100)), whole_quota);
}

std::optional<quota_meter> claude_meter(std::string_view name) {
  using kind = std::pair<std::string_view, std::int32_t>;
  for (const auto& [start, minutes] : {kind{"five_hour", 5 * 60}, kind{"seven_day", 7 * 24 * 60}}) {
    if (name.starts_with(start) && name.size() < limits::name_bytes)
      return quota_meter{"claude_code", "claude" + std::string{name.substr(start.size())}, minutes};
  }
  return std::nullopt;
}

std::optional<timestamp> reset_from_epoch(std::int64_t number) {
  constexpr std::int64_t year_5000 = 95'617'584'000;
  if (number <= 0) return std::nullopt;
  const auto time = from_epoch_ms(number < year_5000 ? number * 1000 : number);
  return is_plausible(time) ? std::optional{time} : std::nullopt;
}

bool quota_reading::is_possible() const {
  return meter.minutes > 0 && meter.length() <= limits::longest_quota_window && used >= 0 &&
         used <= whole_quota && origin <= quota_origin::refusal && is_plausible(resets) &&
         is_plausible(first_seen) && is_plausible(last_seen);
}

}  // namespace budi
