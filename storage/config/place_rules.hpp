#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "storage/os/environment.hpp"

namespace budi {

/// Says what a folder in transcripts really is: either another path or a repository.
struct place_rule {
  std::string prefix;
  std::string path;
  std::string repo_id;

  bool operator==(const place_rule&) const = default;
  void fields(auto& visit) { visit(prefix, path, repo_id); }
};

std::filesystem::path place_rules_file(const environment& env);
/// Throws, naming the line, if places.toml is not valid.
std::vector<place_rule> load_place_rules(const environment& env);

/// The rule with the longest prefix that holds `path`, or null.
const place_rule* rule_for(const std::vector<place_rule>& rules, std::string_view path);
/// Where `path` is on this machine.
std::string mapped_path(const std::vector<place_rule>& rules, std::string_view path);

}  // namespace budi
