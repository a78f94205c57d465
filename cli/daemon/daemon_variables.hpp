#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/config/variables.hpp"

/// Tells which of a command's variables the running daemon has otherwise.
namespace budi {

inline constexpr std::string_view variables_route = "/health/variables";
/// What a daemon answers there: a hash of each value, since some are secret.
std::string variables_json(const environment& env);

/// Leaves PATH out. Empty also if the daemon does not say.
std::vector<daemon_variable> differing_variables(const environment& env, std::uint16_t port);
/// Whether alerts have a command, and the daemon runs it with another PATH than this shell's.
bool alert_command_has_other_path(const environment& env, std::uint16_t port);
/// Names them and the remedy.
std::string describe_differing(const std::vector<daemon_variable>& variables);

}  // namespace budi
