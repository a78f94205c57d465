#pragma once

#include <filesystem>

#include "storage/os/environment.hpp"

/// A unit or a property list is for all to read, so a key or a proxy's address goes into a file of
/// its own, for the user alone. Its form is that of systemd's `EnvironmentFile`.
namespace budi {

/// Names that file to a daemon whose service manager cannot read it.
inline constexpr const char* secrets_variable = "BUDI_VARIABLES_FILE";

std::filesystem::path secret_variables_file(const environment& env);
bool has_secret_variables(const environment& env);
/// Writes the file, or removes it if there is nothing to put in.
void save_secret_variables(const environment& env);
/// Adds the variables in `file` to this process's. Call it before any thread starts.
void adopt_secret_variables(const std::filesystem::path& file);

}  // namespace budi
