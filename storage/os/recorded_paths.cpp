#include "storage/os/recorded_paths.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

constexpr std::string_view slashes = "/\\";

std::string_view without_last_slash(std::string_view path) {
  return path.substr(0, path.find_last_not_of(slashes) + 1);
}

}  // namespace

bool is_windows_path(std::string_view path) {
  const bool has_drive = path.size() > 1 && is_ascii_letter(path[0]) && path[1] == ':' &&
                         contains(slashes, path.substr(2, 1));
  return has_drive || path.starts_with("\\\\");
}

bool is_absolute_path(std::string_view path) {
  return path.starts_with('/') || path.starts_with('\\') || is_windows_path(path);
}

std::string comparable_path(std::string_view path) {
  if (!is_windows_path(path)) return std::string{without_last_slash(path)};
  auto text = lower_case(without_last_slash(path));
  std::ranges::replace(text, '\\', '/');
  return text;
}

std::optional<std::string_view> path_below(std::string_view folder, std::string_view path) {
  const auto start = comparable_path(folder);
  if (folder.empty() || !(comparable_path(path) + "/").starts_with(start + "/")) return {};
  return path.substr(start.size());
}

std::string_view folder_name(std::string_view path) {
  const auto whole = without_last_slash(path);
  return whole.empty() ? path : whole.substr(whole.find_last_of(slashes) + 1);
}

}  // namespace budi
