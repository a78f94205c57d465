#pragma once

#include <filesystem>

#include "storage/environment.hpp"

/// Where the C library gets the local time zone from. It reads it once, and keeps it.
namespace budi {

/// The file that TZ names, or the system's. There is none if TZ spells out a rule.
std::filesystem::path local_zone_file(const environment& env);
/// Reads it again. No other thread may be working out a local time.
void reload_local_zone(const environment& env);

}  // namespace budi
