#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "actors/reading/batch_builder.hpp"
#include "messages/basics/json.hpp"
#include "storage/os/environment.hpp"

/// Cursor's usage API, the only place that has its tokens and costs.
namespace budi::cursor {

inline constexpr std::string_view provider_id = "cursor";

/// The direct source's name, which says where the login and the API are. Nothing without Cursor.
std::optional<std::string> usage_source(const environment& env);
bool is_usage_source(std::string_view name);
/// Fetches one page.
batch read_usage(source_cursor cursor);

/// A conversation that the editor knows of.
struct composer {
  std::string id;
  std::string folder;
  timestamp from;
  timestamp until;
};

/// Adds the events of one page of the API's reply, and returns the newest one's time.
timestamp add_usage_events(json_view page, std::vector<composer> composers,
                           const std::filesystem::path& projects, batch_builder& out);

/// The folder that `~/.cursor/projects/<slug>` belongs to.
std::string project_folder(const std::filesystem::path& project);

}  // namespace budi::cursor
