#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "storage/queries/reports/sessions.hpp"

namespace budi {

enum class health_state : std::uint8_t { insufficient_data, green, yellow, red };
std::string_view name_of(health_state state);

struct vital {
  std::string_view name;
  health_state state = health_state::insufficient_data;
  std::string label;  ///< The measurement.
  std::string tip;    ///< What to do about it.
};

struct session_health {
  health_state state = health_state::insufficient_data;
  std::string tip;
  /// Thrashing, cache efficiency, context drag, cost acceleration: the order of their tips.
  std::array<vital, 4> vitals;
};

/// Judges the main agent's calls. docs/commands.md gives the thresholds.
session_health judge_health(std::span<const session_step> steps);

}  // namespace budi
