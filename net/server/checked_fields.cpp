#include "net/server/checked_fields.hpp"

#include <fmt/core.h>

#include <cmath>

#include "net/cloud/wire_rows.hpp"
#include "net/server/refusal.hpp"

namespace budi {

checked_fields::checked_fields(json_view object, std::string name)
    : object_(object), name_(std::move(name)) {
  if (!object.is_object())
    throw refusal{422, (name_.empty() ? "the body" : name_) + " must be an object"};
}

void checked_fields::refuse(std::string_view field, std::string_view problem) const {
  throw refusal{422, fmt::format("{}{}{} {}", name_, name_.empty() ? "" : ".", field, problem)};
}

std::string checked_fields::text(std::string_view field, std::size_t units) const {
  if (!object_[field].is_text()) refuse(field, "must be a string");
  if (object_[field].text().find('\0') != std::string_view::npos)
    refuse(field, "must not contain U+0000");
  return cut_to_units(object_[field].text(), units);
}

std::optional<std::string> checked_fields::optional_text(std::string_view field,
                                                         std::size_t units) const {
  return object_[field].is_null() ? std::nullopt : std::optional{text(field, units)};
}

std::string checked_fields::id(std::string_view field) const {
  constexpr std::size_t longest = 200;
  auto value = text(field, longest);
  if (value.empty() || value != object_[field].text())
    refuse(field, fmt::format("must be 1 to {} characters of valid text", longest));
  return value;
}

double checked_fields::amount(std::optional<double> value, std::string_view field) const {
  if (!value || *value < 0) refuse(field, "must be a finite, non-negative number");
  return *value;
}

std::int64_t checked_fields::count(std::string_view field, std::int64_t cap) const {
  const auto value = amount(object_[field].number(), field);
  if (std::trunc(value) != value) refuse(field, "must be a whole number");
  return static_cast<std::int64_t>(std::min(value, static_cast<double>(cap)));
}

std::optional<std::int64_t> checked_fields::optional_integer(std::string_view field) const {
  if (!object_[field].is_null() && !object_[field].integer())
    refuse(field, "must be a whole number");
  return object_[field].integer();
}

money checked_fields::cents(std::string_view field) const {
  const auto value = amount(object_[field].number(), field);
  if (value >= 1e8) refuse(field, "must be below 100000000");
  return std::llround(value * one_cent);
}

money checked_fields::dollars(std::string_view field) const {
  const auto value = object_[field];
  const auto parsed =
      from_dollars(amount(value.is_text() ? parse_number(value.text()) : value.number(), field));
  if (!parsed) refuse(field, "must be at most 1000000");
  return *parsed;
}

timestamp checked_fields::time(std::string_view field) const {
  const auto parsed = parse_timestamp(object_[field].text());
  if (!parsed) refuse(field, "must be an RFC 3339 timestamp");
  return *parsed;
}

std::optional<timestamp> checked_fields::optional_time(std::string_view field) const {
  return object_[field].is_null() ? std::nullopt : std::optional{time(field)};
}

std::string checked_fields::day(std::string_view field) const {
  if (!parse_date(object_[field].text())) refuse(field, "must be a date written YYYY-MM-DD");
  return object_[field].string();
}

}  // namespace budi
