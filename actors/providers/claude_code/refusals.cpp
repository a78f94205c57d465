#include "actors/providers/claude_code/refusals.hpp"

#include "messages/limits.hpp"

namespace budi::claude_code {

namespace {

/// Version 1 gave the reset after this text, and no window.
std::optional<timestamp> reset_in_notice(const record& line) {
  constexpr std::string_view notice = "Claude AI usage limit reached|";
  if (line.blocks.empty() || !line.blocks[0].raw_text.starts_with(notice)) return std::nullopt;
  return reset_from_epoch(parse_integer(line.blocks[0].raw_text.substr(notice.size())).value_or(0));
}

}  // namespace

std::optional<quota_reading> refusal_in(const record& line, timestamp time) {
  auto resets =
      line.quota.status == "rejected" ? reset_from_epoch(line.quota.resets) : std::nullopt;
  auto meter = claude_meter(line.quota.window);
  if (const auto noticed = reset_in_notice(line); noticed && !resets) {
    resets = noticed;
    const bool is_soon = *noticed - time <= std::chrono::hours{5} + limits::reset_jitter;
    meter = claude_meter(is_soon ? "five_hour" : "seven_day");
  }
  if (!resets || !meter) return std::nullopt;
  return quota_reading{*meter, *resets, whole_quota, quota_origin::refusal, time, time};
}

}  // namespace budi::claude_code
