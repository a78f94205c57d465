#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/os/environment.hpp"

namespace budi {

/// statusline.toml.
struct statusline_settings {
  std::vector<std::string> slots;  ///< Empty for the default.
  std::string format;              ///< A template for `--format custom`.
  std::vector<std::string> notes;  ///< What in the file has no effect. The rest still does.
};

/// Throws for a broken file.
statusline_settings load_statusline_settings(const environment& env);

/// Nothing for the name of a slot.
std::optional<std::string> slot_problem(std::string_view name);
/// `format`, with each `{name}` replaced. The names are trimmed, and in lower case.
std::string fill_slots(std::string_view format,
                       const std::function<std::string(const std::string&)>& value_of);

}  // namespace budi
