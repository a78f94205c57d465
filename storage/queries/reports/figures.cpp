#include "storage/queries/reports/figures.hpp"

#include <fmt/core.h>

namespace budi {

std::string in_units(double value, double step, std::initializer_list<std::string_view> units) {
  std::string text;
  for (const auto unit : units) {
    value /= step;
    text = fmt::format("{:.1f}{}", value, unit);
    if (value < step - 0.05) break;
  }
  return text;
}

std::string grouped(std::int64_t number) {
  auto text = std::to_string(number);
  for (auto at = std::ssize(text) - 3; at > (number < 0 ? 1 : 0); at -= 3)
    text.insert(text.begin() + at, ',');
  return text;
}

std::string compact(std::int64_t number) {
  return number < 1000 ? std::to_string(number)
                       : in_units(static_cast<double>(number), 1000, {"K", "M", "B", "T"});
}

std::string dollars(money amount) {
  if (amount < 0) return "-" + dollars(-amount);
  const auto cents = (amount + one_cent / 2) / one_cent;
  return amount > 0 && cents == 0 ? "<$0.01"
                                  : fmt::format("${}.{:02}", grouped(cents / 100), cents % 100);
}

std::string short_dollars(money amount) {
  const auto value = to_dollars(amount);
  if (value >= 999.5) return "$" + in_units(value, 1000, {"K", "M"});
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

}  // namespace budi
