#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "storage/os/environment.hpp"

/// The environment variables that decide what a daemon does. It has those of whoever started it,
/// which may not be those of the command that asks it.
namespace budi {

enum class variable_kind : std::uint8_t {
  own_folder,     ///< Where budi's files are.
  agent_folder,   ///< Where an agent's are.
  agent_folders,  ///< The same, with commas between several.
  agent_file,     ///< A file's name within the agent's folder, or a path.
  path,
  search_path,  ///< PATH. Shells often differ in it, and only an alert's command depends on it.
  text,
  secret,  ///< A key, or an address that may hold a password.
};

struct daemon_variable {
  std::string_view name;
  variable_kind kind;

  bool locates_transcripts() const {
    return kind >= variable_kind::agent_folder && kind <= variable_kind::agent_file;
  }
  /// Empty if it is not set. Paths are made absolute, since a daemon runs in another folder.
  std::string value_in(const environment& env) const;
};

std::span<const daemon_variable> daemon_variables();

/// Equal for two environments in which the agents' files are looked for in the same places.
std::int64_t folders_mark(const environment& env);

}  // namespace budi
