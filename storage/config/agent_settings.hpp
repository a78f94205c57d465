#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "storage/os/environment.hpp"

namespace budi {

/// One section of agents.toml. An agent without one has these defaults.
struct agent_settings {
  bool enabled = true;
  std::vector<std::filesystem::path> roots;  ///< More folders like the agent's own.
  bool usage_api = false;                    ///< The daemon may call the vendor's API by itself.
};

/// By agent id. Throws for a broken file, or an agent that is not among `known`.
std::map<std::string, agent_settings> load_agent_settings(const environment& env,
                                                          const std::vector<std::string>& known);

/// For a broken agents.toml: the agents that its lines seem to switch off. Reading one by mistake
/// cannot be undone, while its transcripts can wait until the file is corrected.
std::vector<std::string> agents_meant_to_be_off(const environment& env,
                                                const std::vector<std::string>& known);

}  // namespace budi
