#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "actors/reading/batch_builder.hpp"
#include "storage/environment.hpp"

/// Cursor's usage API, the only place that has its tokens and costs.
namespace budi::cursor {

inline constexpr std::string_view provider_id = "cursor";

/// The direct source's name, which says where the login and the API are. Nothing without Cursor.
std::optional<std::string> usage_source(const environment& env);
bool is_usage_source(std::string_view name);
/// Fetches one page.
batch read_usage(source_cursor cursor);

/// The folder that `~/.cursor/projects/<slug>` belongs to.
std::string project_folder(const std::filesystem::path& project);

}  // namespace budi::cursor
