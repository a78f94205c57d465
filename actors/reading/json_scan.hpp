#pragma once

#include <simdjson.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "actors/reading/json_repair.hpp"
#include "actors/reading/line_splitter.hpp"
#include "actors/reading/spare.hpp"
#include "messages/basics/text.hpp"

/// One forward pass over a line with simdjson, taking the few values we need and skipping the
/// rest. A value of an unexpected type reads as empty. Views last until the next line is scanned.
namespace budi::scan {

using value = simdjson::ondemand::value;
using json_type = simdjson::ondemand::json_type;
static_assert(line_padding >= simdjson::SIMDJSON_PADDING);

/// A member's name. Comparing it with a literal takes no call, however large the function grows.
struct key : std::string_view {
  template <std::size_t Size>
  [[gnu::always_inline]] bool operator==(const char (&name)[Size]) const {
    return size() == Size - 1 && std::memcmp(data(), name, Size - 1) == 0;
  }
};

/// The first quote or backslash from `text` on. It looks at eight bytes at a time.
inline const char* end_of_plain(const char* text) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::uint64_t ones = 0x0101'0101'0101'0101;
  for (std::uint64_t bytes = 0;; text += sizeof bytes) {
    std::memcpy(&bytes, text, sizeof bytes);
    const auto equal_to = [&](unsigned c) {
      return ((bytes ^ ones * c) - ones) & ~(bytes ^ ones * c);
    };
    if (const auto found = (equal_to('"') | equal_to('\\')) & ones << 7; found != 0)
      return text + std::countr_zero(found) / 8;
  }
}

inline bool is(value& v, json_type type) { return v.type().value() == type; }

void each_field_of(simdjson::ondemand::object object, const auto& visit) {
  for (auto entry : object) {
    auto field = std::move(entry).take_value();
    const char* start = field.key().raw();
    const char* end = end_of_plain(start);
    visit(key{*end == '"' ? std::string_view{start, end} : field.unescaped_key().value()},
          field.value());
  }
}

/// Calls `visit(key, value)` for each member, if `v` is an object.
void each_field(value& v, const auto& visit) {
  if (is(v, json_type::object)) each_field_of(v.get_object().value(), visit);
}

/// Calls `visit(value)` for the member named `wanted`.
void with_field(value& v, std::string_view wanted, const auto& visit) {
  each_field(v, [&](std::string_view name, value& member) {
    if (name == wanted) visit(member);
  });
}

void each_item(value& v, const auto& visit) {
  if (!is(v, json_type::array)) return;
  for (auto item : v.get_array()) visit(item.value());
}

/// A string still escaped, which costs nothing until `unescape_json` is called on it.
inline std::string_view raw_text(value& v) {
  const auto token = v.raw_json_token();
  if (!token.starts_with('"')) return {};
  return token.substr(1, token.rfind('"') - 1);
}

inline std::string_view text(value& v) {
  const char* start = v.raw_json_token().data();
  if (*start != '"') return {};
  const char* end = end_of_plain(++start);
  return *end == '"' ? std::string_view{start, end} : v.get_string().value();
}

inline bool flag(value& v) { return v.raw_json_token().starts_with("true"); }

/// What `count` gives for a value that is no count. It makes the record fail validation.
inline constexpr std::int64_t bad_count = -1;

/// A number, also one written as `12.0` or `"12"`. Null is nothing.
inline std::optional<std::int64_t> number(value& v) {
  constexpr std::size_t safe_digits = 15;
  const auto raw = v.raw_json_token();
  std::int64_t sum = 0;
  std::size_t digits = 0;
  for (; digits < std::min(raw.size(), safe_digits) && is_ascii_digit(raw[digits]); ++digits)
    sum = sum * 10 + (raw[digits] - '0');
  if (digits > 0 && digits == raw.size()) return sum;
  const auto token = is(v, json_type::string) ? raw_text(v) : trim(v.raw_json_token());
  if (token == "null" || token.empty()) return std::nullopt;
  constexpr double largest = 1e15;
  if (const auto whole = parse_integer(token);
      whole && std::abs(static_cast<double>(*whole)) < largest)
    return whole;
  const auto real = parse_number(token);
  return real && std::abs(*real) < largest ? static_cast<std::int64_t>(*real) : bad_count;
}

inline std::int64_t count(value& v) { return number(v).value_or(0); }

class scanner {
 public:
  /// Calls `visit(key, value)` for each member of the line's object. False if the line is not
  /// exactly one object, in which case what was visited is to be discarded.
  bool scan(std::string_view line, const auto& visit) {
    if (!line.starts_with('{') && !trim(line).starts_with('{')) return false;
    // Growing in steps spares an allocation for each line that is a little longer than the last.
    if (line.size() > parser_->capacity() &&
        parser_->allocate(std::max(line.size() * 2, 64 * limits::kib)) != simdjson::SUCCESS) {
      throw std::bad_alloc{};
    }
    simdjson::ondemand::document document;
    if (parser_->iterate(line.data(), line.size(), line.size() + line_padding).get(document) !=
        simdjson::SUCCESS) {
      return false;
    }
    try {
      each_field_of(document.get_object().value(), visit);
    } catch (const simdjson::simdjson_error&) {
      return false;
    }
    return document.current_location().error() == simdjson::OUT_OF_BOUNDS;
  }

 private:
  struct reusable_parser : simdjson::ondemand::parser {
    bool is_worth_keeping() const { return capacity() <= limits::read_buffer_bytes; }
  };

  spare<reusable_parser> parser_;
};

}  // namespace budi::scan
