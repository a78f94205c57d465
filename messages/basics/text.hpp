#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace budi {

constexpr bool is_ascii_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_ascii_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_ascii_alphanumeric(char c) { return is_ascii_letter(c) || is_ascii_digit(c); }

inline bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

std::string lower_case(std::string_view text);
std::string upper_case(std::string_view text);
bool equals_ignoring_case(std::string_view a, std::string_view b);
bool ends_with_ignoring_case(std::string_view text, std::string_view suffix);
std::string_view trim(std::string_view text);
/// What follows the last `separator`, or all of `text`.
std::string_view after_last(std::string_view text, char separator);
/// The pieces between separators, trimmed; blank ones are left out.
std::vector<std::string> split(std::string_view text, char separator);
std::string join(std::span<const std::string> pieces, std::string_view separator);
/// All of `text` as a decimal integer.
std::optional<std::int64_t> parse_integer(std::string_view text);
/// All of `text` as a finite decimal number.
std::optional<double> parse_number(std::string_view text);
/// `true` in any letter case, or `1`.
bool is_true(std::string_view text);
bool is_uuid(std::string_view text);
std::string percent_decode(std::string_view text);

struct code_point {
  char32_t value;
  std::size_t bytes;
  bool valid;
};

/// The first character of non-empty UTF-8. An invalid byte gives U+FFFD, one byte long.
code_point first_code_point(std::string_view text);
void append_utf8(std::string& text, char32_t value);

/// Valid UTF-8 without NUL, cut at a character to at most `max_bytes`.
std::string clean_text(std::string_view text, std::size_t max_bytes);
/// `text` without `secret` in it.
std::string redacted(std::string text, std::string_view secret);
/// Replaces whatever could drive a terminal or break a log line.
std::string printable(std::string_view text);

/// The candidate that `word` is most likely a typing mistake for.
std::optional<std::string> closest_word(std::string_view word,
                                        std::span<const std::string> candidates);
/// "unknown <what> '<word>'", with a suggestion or the whole choice.
std::string unknown_word(std::string_view what, std::string_view word,
                         std::span<const std::string> candidates);

}  // namespace budi
