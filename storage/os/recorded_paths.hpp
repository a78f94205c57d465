#pragma once

#include <optional>
#include <string>
#include <string_view>

/// Paths as transcripts record them. They may come from another system, so they are only text.
namespace budi {

/// It starts with a drive's letter or with `\\`.
bool is_windows_path(std::string_view path);
bool is_absolute_path(std::string_view path);

/// Equal for two spellings of one path: Windows minds neither letter case nor the kind of slash.
std::string comparable_path(std::string_view path);

/// What `path` has after `folder`, from the slash on. Nothing if it is not that folder or in it.
std::optional<std::string_view> path_below(std::string_view folder, std::string_view path);

/// The last part.
std::string_view folder_name(std::string_view path);

}  // namespace budi
