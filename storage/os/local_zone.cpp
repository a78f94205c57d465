#include "storage/os/local_zone.hpp"

#include <cstdlib>
#include <ctime>

namespace budi {

std::filesystem::path local_zone_file(const environment& env) {
  auto name = env.get("TZ").value_or("");
  if (name.starts_with(':')) name.erase(0, 1);
  return name.empty() ? "/etc/localtime"
                      : env.folder("TZDIR").value_or("/usr/share/zoneinfo") / name;
}

void reload_local_zone(const environment& env) {
  // While TZ keeps its value, `tzset` does not look at the file that it names.
  if (const auto name = env.get("TZ")) {
    ::setenv("TZ", *name == "UTC0" ? "GMT0" : "UTC0", 1);
    ::tzset();
    ::setenv("TZ", name->c_str(), 1);
  }
  ::tzset();
}

}  // namespace budi
