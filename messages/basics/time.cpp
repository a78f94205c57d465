#include "messages/basics/time.hpp"

#include <fmt/core.h>

namespace budi {

using namespace std::chrono_literals;
namespace chrono = std::chrono;

namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The number spelled by exactly `count` digits at `at`, or -1.
[[gnu::always_inline]] inline int digits(std::string_view text, std::size_t at, std::size_t count) {
  if (at + count > text.size()) return -1;
  int value = 0;
  for (std::size_t i = at; i < at + count; ++i) {
    if (!is_digit(text[i])) return -1;
    value = value * 10 + (text[i] - '0');
  }
  return value;
}

std::optional<chrono::minutes> parse_offset(std::string_view text) {
  if (text.empty() || text == "Z" || text == "z") return 0min;
  if (text[0] != '+' && text[0] != '-') return std::nullopt;
  const bool colon = text.size() == 6 && text[3] == ':';
  if (!colon && text.size() != 5 && text.size() != 3) return std::nullopt;
  const int hours = digits(text, 1, 2);
  const int minutes = text.size() == 3 ? 0 : digits(text, text.size() - 2, 2);
  if (hours < 0 || hours > 23 || minutes < 0 || minutes > 59) return std::nullopt;
  return chrono::minutes{(text[0] == '-' ? -1 : 1) * (hours * 60 + minutes)};
}

}  // namespace

timestamp now() { return chrono::floor<chrono::milliseconds>(chrono::system_clock::now()); }

bool is_plausible(timestamp time) {
  return time >= date{1971y / 1 / 1} && time < date{9999y / 1 / 1};
}

std::optional<date> parse_date(std::string_view text) {
  if (text.size() != 10 || text[4] != '-' || text[7] != '-') return std::nullopt;
  const int year = digits(text, 0, 4);
  const int month = digits(text, 5, 2);
  const int day = digits(text, 8, 2);
  if (year < 0 || month < 0 || day < 0) return std::nullopt;
  const auto parsed = chrono::year{year} / month / day;
  return parsed.ok() ? std::optional<date>{parsed} : std::nullopt;
}

std::optional<timestamp> parse_timestamp(std::string_view text) {
  if (text.size() < 19 || text[13] != ':' || text[16] != ':') return std::nullopt;
  if (text[10] != 'T' && text[10] != 't' && text[10] != ' ') return std::nullopt;
  const auto day = parse_date(text.substr(0, 10));
  const int hour = digits(text, 11, 2);
  const int minute = digits(text, 14, 2);
  const int second = digits(text, 17, 2);
  if (!day || hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 60) {
    return std::nullopt;
  }
  std::size_t at = 19;
  int ms = 0;
  if (at < text.size() && text[at] == '.') {
    for (int scale = 100; ++at < text.size() && is_digit(text[at]); scale /= 10) {
      ms += (text[at] - '0') * scale;
    }
  }
  const auto offset = parse_offset(text.substr(at));
  if (!offset) return std::nullopt;
  return *day + hour * 1h + minute * 1min + second * 1s + ms * 1ms - *offset;
}

std::string format_date(date day) {
  const chrono::year_month_day parts{day};
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(parts.year()),
                     static_cast<unsigned>(parts.month()), static_cast<unsigned>(parts.day()));
}

std::string format_timestamp(timestamp time) {
  const auto day = chrono::floor<chrono::days>(time);
  const chrono::hh_mm_ss clock{time - day};
  const auto ms = clock.subseconds().count();
  return fmt::format("{}T{:02}:{:02}:{:02}{}Z", format_date(day), clock.hours().count(),
                     clock.minutes().count(), clock.seconds().count(),
                     ms == 0 ? "" : fmt::format(".{:03}", ms));
}

timestamp time_zone::wall_clock(timestamp time) const {
  return time + (offset_at_ == nullptr ? offset_ : offset_at_(time));
}

date time_zone::date_of(timestamp time) const {
  return chrono::floor<chrono::days>(wall_clock(time));
}

timestamp time_zone::start_of(date day) const {
  timestamp time = day - 24h;
  while (date_of(time) < day) time += quarter_hours{1};
  return time;
}

}  // namespace budi
