#include "cli/terminal/numbers.hpp"

#include <fmt/core.h>

namespace budi {

namespace {

/// `value` with one decimal in the first unit that keeps it below `step`.
std::string scaled(double value, double step, std::initializer_list<std::string_view> units) {
  std::string text;
  for (const auto unit : units) {
    value /= step;
    text = fmt::format("{:.1f}{}", value, unit);
    if (value < step - 0.05) break;
  }
  return text;
}

}  // namespace

std::string grouped(std::int64_t number) {
  auto text = std::to_string(number);
  for (auto at = std::ssize(text) - 3; at > (number < 0 ? 1 : 0); at -= 3)
    text.insert(text.begin() + at, ',');
  return text;
}

std::string compact(std::int64_t number) {
  return number < 1000 ? std::to_string(number)
                       : scaled(static_cast<double>(number), 1000, {"K", "M", "B", "T"});
}

std::string dollars(money amount) {
  if (amount < 0) return "-" + dollars(-amount);
  const auto cents = (amount + one_cent / 2) / one_cent;
  return amount > 0 && cents == 0 ? "<$0.01"
                                  : fmt::format("${}.{:02}", grouped(cents / 100), cents % 100);
}

std::string short_dollars(money amount) {
  const auto value = to_dollars(amount);
  if (value >= 999.5) return "$" + scaled(value, 1000, {"K", "M"});
  return value >= 99.995 ? fmt::format("${:.0f}", value) : fmt::format("${:.2f}", value);
}

std::string percent(double part, double whole) {
  const double share = whole > 0 ? 100 * part / whole : 0;
  return share > 0 && share < 0.5 ? "<1%" : fmt::format("{:.0f}%", share);
}

std::string counted(std::int64_t number, std::string_view noun, std::string_view plural) {
  if (number == 1) return fmt::format("1 {}", noun);
  return grouped(number) + " " + (plural.empty() ? std::string{noun} + "s" : std::string{plural});
}

std::string byte_size(std::int64_t bytes) {
  return bytes < 1024 ? counted(bytes, "byte")
                      : scaled(static_cast<double>(bytes), 1024, {" KiB", " MiB", " GiB"});
}

std::string duration_text(std::chrono::milliseconds length) {
  const auto seconds = std::max<std::int64_t>(length.count(), 0) / 1000;
  const auto minutes = seconds / 60;
  const auto hours = minutes / 60;
  if (hours >= 24) return fmt::format("{}d {}h", hours / 24, hours % 24);
  if (hours > 0) return fmt::format("{}h {:02}m", hours, minutes % 60);
  return minutes > 0 ? fmt::format("{}m", minutes) : fmt::format("{}s", seconds);
}

std::string clock_text(timestamp time, const time_zone& zone) {
  return format_timestamp(zone.wall_clock(time)).substr(0, 16).replace(10, 1, " ");
}

}  // namespace budi
