#pragma once

#include <filesystem>
#include <string>

#include "storage/os/environment.hpp"

/// The daemon's registration with the system's service manager.
namespace budi {

enum class service_manager : std::uint8_t { unsupported, systemd, launchd, startup_folder };
std::string_view name_of(service_manager manager);

/// The one that this user's session has, if any.
service_manager find_service_manager();
std::filesystem::path service_file(const environment& env, service_manager manager);

/// The unit or property list. It carries over the `daemon_variables`, but holds no secret one.
std::string service_definition(const environment& env, service_manager manager,
                               const std::filesystem::path& program, std::uint16_t port);

enum class service_state : std::uint8_t { not_installed, starts_at_login, started };

/// Writes the file and starts the service, except on Windows, which does so only at login. If the
/// manager refuses, a first registration is removed again, and one that was there before is kept.
service_state install_service(const environment& env, service_manager manager, std::uint16_t port);
/// Stops the service and removes the file. False if there was none.
bool uninstall_service(const environment& env);

}  // namespace budi
