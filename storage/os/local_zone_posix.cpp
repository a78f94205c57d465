#include <cstdlib>
#include <ctime>

#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/files.hpp"
#include "storage/os/local_zone.hpp"

namespace budi {

namespace {

constexpr const char* system_zones = "/usr/share/zoneinfo";

}  // namespace

time_zone time_zone::local() {
  return time_zone{[](timestamp time) {
    const std::time_t seconds =
        std::chrono::floor<std::chrono::seconds>(time).time_since_epoch().count();
    std::tm parts{};
    ::localtime_r(&seconds, &parts);
    return std::chrono::seconds{parts.tm_gmtoff};
  }};
}

std::filesystem::path zone_file_of(std::string name, const std::filesystem::path& zones_folder) {
  if (name.starts_with(':')) name.erase(0, 1);
  if (name.empty()) return "/etc/localtime";
  return (zones_folder.empty() ? system_zones : zones_folder) / name;
}

std::int64_t zone_mark_of(const std::filesystem::path& zone_file) {
  const auto stamp = stamp_of(zone_file).value_or(file_stamp{});
  return hash_of(stamp.size, stamp.modified_ns, stamp.inode);
}

void use_zone(const std::string& name) {
  // While TZ keeps its value, `tzset` does not look at the file that it names.
  if (!name.empty()) {
    ::setenv("TZ", name == "UTC0" ? "GMT0" : "UTC0", 1);
    ::tzset();
    ::setenv("TZ", name.c_str(), 1);
  }
  ::tzset();
}

bool is_known_zone(const std::string& name) {
  const auto file = std::string{system_zones} + "/" + name;
  return !contains(name, "..") && stamp_of(file) && input_file{file}.read(0, 4) == "TZif";
}

}  // namespace budi
