#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "storage/os/environment.hpp"

namespace budi {

/// What is still there after `remove_own_files`.
struct leftovers {
  std::vector<std::string> failures;
  std::vector<std::filesystem::path> linked;  ///< Files elsewhere that ours were links to.
  std::vector<std::filesystem::path> others;  ///< In our folders, but not ours.
};

/// Deletes the history and the settings. It goes by name, since both folders may hold files of the
/// original budi and of the editor plugins, and carries on past a file that it cannot delete.
leftovers remove_own_files(const environment& env);

}  // namespace budi
