#include "actors/enrichers/file_paths.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/os/recorded_paths.hpp"

namespace budi {

namespace {

constexpr std::string_view file_scheme = "file://";

bool is_absolute(std::string_view path) {
  return is_absolute_path(path) || path.starts_with(file_scheme);
}

/// Appends the segments of `path` to `resolved`, each after a slash, applying `.` and `..`.
void walk(std::string& resolved, std::string_view path) {
  while (!path.empty()) {
    const auto end = std::ranges::find_if(path, [](char c) { return c == '/' || c == '\\'; });
    const std::string_view segment{path.begin(), end};
    if (segment == "..") {
      resolved.resize(resolved.empty() ? 0 : resolved.rfind('/'));
    } else if (!segment.empty() && segment != ".") {
      resolved.append("/").append(segment);
    }
    path.remove_prefix(std::min(segment.size() + 1, path.size()));
  }
}

}  // namespace

std::optional<std::string> repo_relative(std::string_view path, std::string_view cwd,
                                         std::string_view root) {
  path = trim(path);
  const bool pattern = contains(path, "*") || contains(path, "?");
  const bool folder = path.ends_with('/') || path.ends_with('\\') || path.ends_with('.');
  if (path.empty() || path.size() > limits::path_bytes || pattern || folder || path[0] == '~') {
    return std::nullopt;
  }
  std::string resolved;
  if (path.starts_with(file_scheme)) {
    walk(resolved, percent_decode(path.substr(file_scheme.size())));
  } else if (contains(path, "://")) {
    return std::nullopt;
  } else {
    if (!is_absolute(path)) walk(resolved, cwd);
    walk(resolved, path);
  }
  std::string inside;
  walk(inside, root);
  // Windows minds no letter case, and editors and shells differ even in the drive's.
  const auto start = resolved.substr(0, inside.size() + 1);
  const bool is_inside =
      is_windows_path(root) ? equals_ignoring_case(start, inside + '/') : start == inside + '/';
  // With `/` for a root, a "relative" path would give away the absolute one.
  if (inside.empty() || !is_inside) return std::nullopt;
  return clean_text(std::string_view{resolved}.substr(start.size()), limits::path_bytes);
}

void tag_files(message& m, std::string_view cwd, std::string_view root) {
  for (const auto& [path, tool] : m.hints.paths) {
    auto relative = repo_relative(path, cwd, root);
    if (!relative) continue;
    auto file = plain_tag(tag_keys::file, std::move(*relative),
                          is_absolute(trim(path)) ? tag_detail::medium : tag_detail::high);
    // Each way round, since a tool may name several files, and several tools one.
    file.partner = tool;
    if (std::ranges::find(m.tags, tool, &tag::ref) != m.tags.end())
      m.add({.ref = tool, .partner = file.ref});
    m.add(std::move(file));
  }
  m.hints.paths.clear();
}

}  // namespace budi
