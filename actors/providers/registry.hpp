#pragma once

#include <filesystem>
#include <span>
#include <string_view>
#include <vector>

#include "actors/providers/provider.hpp"

namespace budi {

std::span<const provider* const> all_providers();
/// Null for an unknown id.
const provider* find_provider(std::string_view id);

/// A folder in which one agent may keep transcripts.
struct agent_root {
  const provider* agent;
  std::filesystem::path path;
};

struct direct_source {
  const provider* agent;
  std::string name;
  bool scheduled;  ///< The user lets the daemon read it unasked.
};

struct agent_sources {
  std::vector<agent_root> roots;  ///< Whether or not they exist.
  std::vector<direct_source> direct;
  std::vector<std::filesystem::path> added_homes;  ///< Those that agents.toml names.
  std::string problem;                             ///< With agents.toml, which then adds no roots.

  /// Does nothing for a root that is there already, or a null agent.
  void add(const provider* agent, std::filesystem::path root);
};

/// Where the agents that are switched on keep their usage.
agent_sources configured_sources(const environment& env);

}  // namespace budi
