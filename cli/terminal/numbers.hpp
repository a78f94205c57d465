#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

#include "messages/message.hpp"

/// Numbers for people.
namespace budi {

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
/// `3.2 MiB`
std::string byte_size(std::int64_t bytes);
/// `45s`, `12m`, `3h 05m`, `2d 4h`
std::string duration_text(std::chrono::milliseconds length);
/// `2026-06-01 09:30`
std::string clock_text(timestamp time, const time_zone& zone = time_zone::local());

}  // namespace budi
