#include "cli/terminal/numbers.hpp"

#include <fmt/core.h>

namespace budi {

std::string byte_size(std::int64_t bytes) {
  return bytes < 1024 ? counted(bytes, "byte")
                      : in_units(static_cast<double>(bytes), 1024, {" KiB", " MiB", " GiB"});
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
