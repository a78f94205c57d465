#include "actors/providers/editor_storage.hpp"

#include <algorithm>
#include <array>

#include "actors/providers/provider.hpp"
#include "messages/text.hpp"

namespace budi {

namespace {

constexpr std::array<std::string_view, 5> applications{"Code", "Code - Insiders",
                                                       "Code - Exploration", "VSCodium", "Cursor"};
constexpr std::array<std::string_view, 3> servers{".vscode-server", ".vscode-server-insiders",
                                                  ".vscode-remote"};

}  // namespace

std::vector<std::filesystem::path> editor_user_folders(const environment& env) {
  std::vector<std::filesystem::path> folders;
  folders.reserve(applications.size() + servers.size());
  for (const auto name : applications) folders.push_back(application_folder(env, name) / "User");
  for (const auto name : servers) folders.push_back(env.home() / name / "data" / "User");
  return folders;
}

surface editor_surface(std::string_view path) {
  const auto parts = split(path, '/');
  for (auto part = parts.rbegin(); part != parts.rend(); ++part) {
    if (*part == "Cursor") return surface::cursor;
    if (std::ranges::count(applications, *part) + std::ranges::count(servers, *part) > 0)
      return surface::vscode;
  }
  return surface::unknown;
}

std::string path_in_uri(std::string_view uri) {
  const auto scheme = uri.find("://");
  if (scheme == std::string_view::npos) return std::string{uri};
  return percent_decode(uri.substr(std::min(uri.find('/', scheme + 3), uri.size())));
}

}  // namespace budi
