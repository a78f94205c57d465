#include "actors/reading/editor_storage.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <set>

#include "actors/providers/provider.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/recorded_paths.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

/// These are awaited even before they exist. Any other is found by the next scan.
constexpr std::array<std::string_view, 5> applications{"Code", "Code - Insiders",
                                                       "Code - Exploration", "VSCodium", "Cursor"};
constexpr std::array<std::string_view, 3> servers{".vscode-server", ".vscode-server-insiders",
                                                  ".vscode-remote"};

/// The folders in which each application has one of its own.
std::set<fs::path> application_parents(const environment& env) {
  std::set<fs::path> parents{env.applications_dir(), env.home() / ".config", env.xdg_data_home()};
  for (const auto& flatpak : entries_of(env.home() / ".var" / "app"))
    parents.insert({flatpak / "config", flatpak / "data"});
  for (const auto& snap : entries_of(env.home() / "snap")) {
    for (const auto* kept : {"current", "common"})
      parents.insert({snap / kept / ".config", snap / kept / ".local" / "share"});
  }
  return parents;
}

/// Where an editor's data may be: a desktop's, a remote server's, or a portable one's.
std::set<fs::path> possible_data_folders(const environment& env) {
  std::set<fs::path> folders;
  for (const auto& parent : application_parents(env)) folders.merge(entries_of(parent));
  for (const auto& entry : entries_of(env.home())) {
    if (entry.filename().generic_string().starts_with('.')) folders.insert({entry, entry / "data"});
  }
  if (const auto portable = env.folder("VSCODE_PORTABLE")) folders.insert(*portable / "user-data");
  if (const auto server = env.folder("VSCODE_AGENT_FOLDER")) folders.insert(*server / "data");
  return folders;
}

bool has_storage(const fs::path& user) {
  // Few folders have a `User` at all, which one look settles.
  return is_folder(user) &&
         (is_folder(user / "globalStorage") || is_folder(user / "workspaceStorage"));
}

}  // namespace

std::vector<fs::path> editor_user_folders(const environment& env) {
  std::vector<fs::path> folders;
  folders.reserve(applications.size() + servers.size());
  for (const auto name : applications) folders.push_back(application_folder(env, name) / "User");
  for (const auto name : servers) folders.push_back(env.home() / name / "data" / "User");
  for (const auto& data : possible_data_folders(env)) {
    const auto user = data / "User";
    if (!has_storage(user)) continue;
    if (std::ranges::count(folders, user) == 0) folders.push_back(user);
    std::ranges::copy_if(entries_of(user / "profiles"), std::back_inserter(folders), has_storage);
  }
  return folders;
}

surface editor_surface(std::string_view path) {
  const auto user = path.rfind("/User/");
  if (user == std::string_view::npos) return surface::unknown;
  auto editor = path.substr(0, user);
  if (editor.ends_with("/data")) editor = editor.substr(0, editor.rfind('/'));
  return contains(lower_case(after_last(editor, '/')), "cursor") ? surface::cursor
                                                                 : surface::vscode;
}

std::string path_in_uri(std::string_view uri) {
  const auto scheme = uri.find("://");
  if (scheme == std::string_view::npos) return std::string{uri};
  auto path = percent_decode(uri.substr(std::min(uri.find('/', scheme + 3), uri.size())));
  // A drive follows the slash, as in `file:///c%3A/src`.
  return !path.empty() && is_windows_path(path.substr(1)) ? path.substr(1) : path;
}

}  // namespace budi
