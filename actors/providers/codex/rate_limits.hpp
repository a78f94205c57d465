#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "actors/reading/batch_builder.hpp"
#include "actors/reading/json_scan.hpp"

/// The state of the subscription's windows, which Codex writes with every `token_count`.
namespace budi::codex {

struct rate_limits {
  struct window {
    std::optional<quota_share> used;
    std::int64_t minutes = 0;
    std::optional<timestamp> resets;
    std::optional<std::int64_t> seconds_left;  ///< In place of `resets`, before 0.48.
  };

  std::array<window, 2> windows;
  std::string_view limit_id;
  std::string_view limit_name;
  std::string_view plan;
  bool reached = false;
};

void scan_rate_limits(scan::value& object, rate_limits& out);

/// Turns one file's `rate_limits` into readings. Part of the parser's state.
class quota_log {
 public:
  void on_limits(const rate_limits& said, timestamp time, quota_origin origin, batch_builder& out);
  /// A request was refused. Codex does not say for which window; it is the one that was full.
  void on_refusal(timestamp time, batch_builder& out);

  void fields(auto& visit) { visit(full_, seconds_left_); }

 private:
  std::optional<quota_reading> full_;  ///< Of two full windows, the one that ends the outage.
  std::int64_t seconds_left_ = -1;     ///< Of the last line that gave its reset that way.
  quota_reading reading_;              ///< Kept only for its memory.
};

}  // namespace budi::codex
