#pragma once

#include <string>
#include <vector>

#include "storage/environment.hpp"

namespace budi {

/// statusline.toml.
struct statusline_settings {
  std::vector<std::string> slots;  ///< Empty for the default.
  std::string format;              ///< A template for `--format custom`.
};

/// Throws for a broken file.
statusline_settings load_statusline_settings(const environment& env);

}  // namespace budi
