#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "storage/os/environment.hpp"

namespace budi {

/// One `[[rules]]` of tags.toml.
struct tag_rule {
  std::string key;
  std::string value;
  std::optional<std::string> match_repo;

  bool applies_to(std::string_view repo_id) const;
};

std::filesystem::path tag_rules_file(const environment& env);
/// Throws for a broken file.
std::vector<tag_rule> load_tag_rules(const environment& env);

}  // namespace budi
