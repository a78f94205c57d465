#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>

/// What the system says of itself, of its user, and of this process's variables.
namespace budi {

enum class system_kind : std::uint8_t { gnu_linux, macos, windows };
system_kind this_system();

/// On Windows, which minds no letter case in them, the names are in upper case.
std::map<std::string, std::string, std::less<>> process_variables();
/// For this process and those that it starts. No other thread may be running.
void set_variable(const std::string& name, const std::string& value);

std::string host_name();
/// It outlasts a change of the host's name. Empty if the system has none.
std::string machine_id();
/// The user's number, which launchd needs. 0 on Windows.
std::int64_t user_number();

/// From the system's secure source.
std::string random_bytes(std::size_t count);

}  // namespace budi
