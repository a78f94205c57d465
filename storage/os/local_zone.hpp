#pragma once

#include <filesystem>
#include <string>

#include "messages/basics/time.hpp"

/// The local time zone, which is read once and kept. This is where `time_zone::local` comes from.
/// `name` is the value of TZ, or empty for the system's zone.
namespace budi {

/// The file that the zone is read from. There is none on Windows, or if TZ spells out a rule.
std::filesystem::path zone_file_of(std::string name, const std::filesystem::path& zones_folder);
/// Changes when the zone does.
std::int64_t zone_mark_of(const std::filesystem::path& zone_file);

/// Reads it again. No other thread may be working out a local time.
void use_zone(const std::string& name);
/// Whether `name`, such as Europe/Berlin, is a zone. The C library takes any other for UTC.
bool is_known_zone(const std::string& name);

}  // namespace budi
