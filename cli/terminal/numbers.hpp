#pragma once

#include <chrono>
#include <cstdint>
#include <string>

#include "storage/queries/reports/figures.hpp"

/// Sizes and times for people, beside the counts and sums of `figures.hpp`.
namespace budi {

/// `3.2 MiB`
std::string byte_size(std::int64_t bytes);
/// `45s`, `12m`, `3h 05m`, `2d 4h`
std::string duration_text(std::chrono::milliseconds length);
/// `2026-06-01 09:30`
std::string clock_text(timestamp time, const time_zone& zone = time_zone::local());

}  // namespace budi
