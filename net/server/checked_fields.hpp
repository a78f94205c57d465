#pragma once

#include <optional>
#include <string>

#include "messages/basics/json.hpp"
#include "messages/message.hpp"

namespace budi {

/// The fields of one uploaded object. A bad one throws a 422 `refusal` that names it.
class checked_fields {
 public:
  /// `name` is how errors refer to the object, such as `daily_rollups[3]`; empty for the body.
  checked_fields(json_view object, std::string name);

  bool has(std::string_view field) const { return object_[field].exists(); }
  bool is_null(std::string_view field) const { return object_[field].is_null(); }
  /// Cut to `units` UTF-16 units, as the hosted server does.
  std::string text(std::string_view field, std::size_t units) const;
  std::optional<std::string> optional_text(std::string_view field, std::size_t units) const;
  /// Text that is not empty and is not cut.
  std::string id(std::string_view field) const;
  /// Held at `cap`, as the hosted server does.
  std::int64_t count(std::string_view field, std::int64_t cap) const;
  std::optional<std::int64_t> optional_integer(std::string_view field) const;
  money cents(std::string_view field) const;
  /// A decimal in a string, or a number.
  money dollars(std::string_view field) const;
  timestamp time(std::string_view field) const;
  std::optional<timestamp> optional_time(std::string_view field) const;
  std::string day(std::string_view field) const;

  [[noreturn]] void refuse(std::string_view field, std::string_view problem) const;

 private:
  double amount(std::optional<double> value, std::string_view field) const;

  json_view object_;
  std::string name_;
};

inline constexpr std::int64_t most_messages = 10'000'000;
inline constexpr std::int64_t most_tokens = 10'000'000'000;

}  // namespace budi
