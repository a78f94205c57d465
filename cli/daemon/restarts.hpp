#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "actors/actor_death.hpp"

namespace budi {

inline constexpr std::string_view restarts_route = "/health/restarts";

/// Counts the deaths of a daemon's actors, and says when to start them again: at once at first, and
/// after a pause that doubles if they keep dying. It never reads a clock.
class restart_record {
 public:
  using instant = std::chrono::steady_clock::time_point;

  void died(actor_death death, instant now);
  void started(instant now);

  /// Whether the actors have died and have not been started since.
  bool is_down() const { return is_down_; }
  /// Zero once a start is due.
  std::chrono::seconds pause_left(instant now) const;
  /// What a request is told while they are down.
  std::string refusal(instant now) const;
  /// The reply of `restarts_route`.
  std::string json() const;

 private:
  std::optional<actor_death> last_;
  std::int64_t deaths_ = 0;
  std::int64_t deaths_in_a_row_ = 0;
  std::chrono::seconds pause_{};
  instant started_at_;
  instant died_at_;
  bool is_down_ = false;
};

}  // namespace budi
