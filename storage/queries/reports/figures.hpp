#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "messages/message.hpp"

/// Counts and sums for people.
namespace budi {

/// `value` with one decimal in the first unit that keeps it below `step`.
std::string in_units(double value, double step, std::initializer_list<std::string_view> units);
/// `1,234,567`
std::string grouped(std::int64_t number);
/// `950`, `12.3K`, `4.1M`, `2.0B`
std::string compact(std::int64_t number);
/// `$1,234.56`, and `<$0.01` for less that is not nothing.
std::string dollars(money amount);
/// `$4.10`, `$132`, `$1.2K`
std::string short_dollars(money amount);
std::string percent(double part, double whole);
/// `1 call`, `1,200 calls`
std::string counted(std::int64_t number, std::string_view noun, std::string_view plural = "");

}  // namespace budi
