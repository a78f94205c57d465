#include "actors/providers/codex/rate_limits.hpp"

#include "messages/limits.hpp"

namespace budi::codex {

namespace {

/// Nearly all are whole and written as `56.0`, which needs no floating point.
std::optional<quota_share> scan_percent(scan::value& v) {
  auto token = scan::raw_text(v);
  if (token.empty()) token = trim(v.raw_json_token());
  if (token.ends_with(".0")) token.remove_suffix(2);
  const auto whole = parse_integer(token);
  const auto percent = whole ? std::optional{static_cast<double>(*whole)} : parse_number(token);
  return percent ? share_from_percent(*percent) : std::nullopt;
}

void scan_window(scan::value& object, rate_limits::window& out) {
  scan::each_field(object, [&](scan::key k, scan::value& v) {
    if (k == "used_percent") {
      out.used = scan_percent(v);
    } else if (k == "window_minutes") {
      out.minutes = scan::count(v);
    } else if (k == "resets_at") {
      out.resets = reset_from_epoch(scan::count(v));
      if (!out.resets) out.resets = parse_timestamp(scan::raw_text(v));
    } else if (k == "resets_in_seconds") {
      out.seconds_left = scan::number(v);
    }
  });
}

std::optional<timestamp> reset_of(const rate_limits::window& window, timestamp time) {
  if (window.resets) return window.resets;
  const std::chrono::seconds left{window.seconds_left.value_or(-1)};
  if (left.count() < 0 || left > limits::longest_quota_window) return std::nullopt;
  return std::chrono::floor<std::chrono::seconds>(time + left);
}

/// Early versions call five hours 299 minutes.
std::int32_t whole_minutes(std::int64_t minutes) {
  const auto mended = minutes % 60 == 59 ? minutes + 1 : minutes;
  return static_cast<std::int32_t>(std::clamp<std::int64_t>(mended, 0, INT32_MAX));
}

}  // namespace

void scan_rate_limits(scan::value& object, rate_limits& out) {
  scan::each_field(object, [&](scan::key k, scan::value& v) {
    if (k == "primary") {
      scan_window(v, out.windows[0]);
    } else if (k == "secondary") {
      scan_window(v, out.windows[1]);
    } else if (k == "limit_id") {
      out.limit_id = scan::text(v);
    } else if (k == "limit_name") {
      out.limit_name = scan::text(v);
    } else if (k == "plan_type") {
      out.plan = scan::text(v);
    } else if (k == "rate_limit_reached_type") {
      out.reached = !scan::raw_text(v).empty();
    }
  });
}

void quota_log::on_limits(const rate_limits& said, timestamp time, quota_origin origin,
                          batch_builder& out) {
  // The last percent may be too little for a request.
  constexpr quota_share as_good_as_full = whole_quota - 100;
  // The same seconds left on a later line are an old reading, and would move its reset on.
  if (const auto left = said.windows[0].seconds_left;
      left && std::exchange(seconds_left_, *left) == *left && origin == quota_origin::echo)
    return;
  if (said.windows[0].used || said.windows[1].used) full_.reset();
  for (const auto& window : said.windows) {
    const auto resets = reset_of(window, time);
    if (!window.used || !resets) continue;
    reading_.meter.provider = "codex";
    reading_.meter.limit_id =
        said.limit_id.empty() ? "codex" : said.limit_id.substr(0, limits::name_bytes);
    reading_.meter.minutes = whole_minutes(window.minutes);
    reading_.resets = *resets;
    reading_.used = *window.used;
    reading_.origin = origin;
    reading_.first_seen = reading_.last_seen = time;
    reading_.plan = said.plan.substr(0, limits::name_bytes);
    reading_.limit_name = said.limit_name.substr(0, limits::name_bytes);
    out.add(reading_);
    if (reading_.used >= as_good_as_full &&
        (!full_ || std::pair{reading_.used, *resets} > std::pair{full_->used, full_->resets}))
      full_ = reading_;
  }
  if (said.reached) on_refusal(time, out);
}

void quota_log::on_refusal(timestamp time, batch_builder& out) {
  if (!full_) return;
  full_->used = whole_quota;
  full_->origin = quota_origin::refusal;
  full_->first_seen = full_->last_seen = time;
  if (time < full_->resets + limits::reset_jitter) out.add(*full_);
}

}  // namespace budi::codex
