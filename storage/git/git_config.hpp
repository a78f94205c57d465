#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "storage/os/environment.hpp"

namespace budi {

struct git_setting {
  std::string section;  ///< In lower case, as is `key`.
  std::string subsection;
  std::string key;
  std::string value;

  bool is(std::string_view in_section, std::string_view named) const {
    return section == in_section && key == named;
  }
};

/// The settings of a git config file and of those that it includes, whatever their condition.
/// It throws if a file is there and cannot be opened.
std::vector<git_setting> read_git_config(const std::filesystem::path& file, const environment& env);

}  // namespace budi
