#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "messages/basics/time.hpp"

/// What a subscription's own meter said. The manual calls these limits; here they are quotas, to
/// keep them apart from budi's own limits.
namespace budi {

/// A part of a window's allowance, in hundredths of a percent.
using quota_share = std::int32_t;
inline constexpr quota_share whole_quota = 10'000;
/// Nothing for what cannot be a percentage. Use beyond the allowance is all of it.
std::optional<quota_share> share_from_percent(double percent);
inline double to_percent(quota_share share) { return share / 100.0; }

/// One of an account's allowances. It has one window after another.
struct quota_meter {
  std::string provider;
  std::string limit_id;  ///< The family of windows: the main one, or one model's.
  std::int32_t minutes = 0;

  std::chrono::minutes length() const { return std::chrono::minutes{minutes}; }
  /// Whether it meters all of the agent's calls, and not only one model's.
  bool is_main() const { return limit_id == "claude" || limit_id == "codex"; }
  bool operator==(const quota_meter&) const = default;
  void fields(auto& visit) { visit(provider, limit_id, minutes); }
};

/// The meter that Claude Code calls `five_hour`, `seven_day`, `seven_day_opus` and so on.
std::optional<quota_meter> claude_meter(std::string_view name);
/// A reset that is given in seconds since 1970, or in milliseconds.
std::optional<timestamp> reset_from_epoch(std::int64_t number);

/// How far the time of a reading can be trusted. The numbers are stored.
enum class quota_origin : std::uint8_t {
  echo,     ///< It may be of any age: a terminal's redraw, or a repeated record.
  reply,    ///< It has just come with a call.
  refusal,  ///< A request was refused because the window is full.
};

/// A state of one window, and when it was seen. Copies merge in any order.
struct quota_reading {
  quota_meter meter;
  timestamp resets;
  quota_share used = 0;
  quota_origin origin = quota_origin::echo;
  timestamp first_seen;
  timestamp last_seen;
  std::string plan;  ///< Empty where the agent names none.
  std::string limit_name;

  bool repeats(const quota_reading& other) const {
    return used == other.used && resets == other.resets && origin == other.origin &&
           meter == other.meter;
  }
  /// False for one from a damaged record.
  bool is_possible() const;
  void fields(auto& visit) {
    visit(meter, resets, used, origin, first_seen, last_seen, plan, limit_name);
  }
};

}  // namespace budi
