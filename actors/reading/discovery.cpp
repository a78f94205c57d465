#include "actors/reading/discovery.hpp"

#include <dirent.h>
#include <sys/stat.h>

#include <cerrno>
#include <memory>

#include "messages/error.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

std::string_view below(const agent_root& root, std::string_view path) {
  return path.substr(std::min(path.size(), root.path.native().size() + 1));
}

bool is_folder(const dirent& entry, const std::string& path) {
  struct stat status {};
  if (entry.d_type != DT_UNKNOWN) return entry.d_type == DT_DIR;
  return ::lstat(path.c_str(), &status) == 0 && S_ISDIR(status.st_mode);
}

/// Reports the sources in one folder and returns its subfolders. Only one is open at a time.
std::vector<std::string> list(const agent_root& root, const std::string& folder,
                              const discovery_visitor& visitor) {
  std::vector<std::string> subfolders;
  const std::unique_ptr<DIR, int (*)(DIR*)> stream{::opendir(folder.c_str()), ::closedir};
  if (!stream) {
    const auto problem = system_failure("list", folder, errno);
    if (problem.code() != error_code::not_found) visitor.on_unreadable(folder, problem.what());
    return subfolders;
  }
  std::string path = folder + "/";
  while (const auto* entry = ::readdir(stream.get())) {
    const std::string_view name = entry->d_name;
    if (name == "." || name == "..") continue;
    path.resize(folder.size() + 1);
    path += name;
    if (is_folder(*entry, path)) {
      subfolders.push_back(path);
    } else if (const auto source = source_at(root, path)) {
      visitor.on_source(*source);
    }
  }
  return subfolders;
}

void walk(const agent_root& root, const std::string& folder, int depth,
          const discovery_visitor& visitor) {
  const auto relative = below(root, folder);
  if (!relative.empty() && !root.agent->descends_into(relative)) return;
  if (depth > limits::folder_depth) {
    visitor.on_unreadable(folder,
                          "cannot list " + folder + ": it is nested too deeply; move it up");
    return;
  }
  visitor.on_folder(folder);
  for (const auto& subfolder : list(root, folder, visitor))
    walk(root, subfolder, depth + 1, visitor);
}

}  // namespace

std::optional<std::string> source_at(const agent_root& root, std::string_view path) {
  const auto source = root.agent->source_of(below(root, path));
  if (!source) return std::nullopt;
  return root.path.native() + "/" + *source;
}

std::set<std::string> sources_under(const agent_root& root,
                                    decltype(discovery_visitor::on_unreadable) on_unreadable) {
  std::set<std::string> found;
  discover(root, root.path,
           {.on_source = [&](const auto& path) { found.insert(path); },
            .on_unreadable = std::move(on_unreadable)});
  return found;
}

void discover(const agent_root& root, const std::string& folder, const discovery_visitor& visitor) {
  walk(root, folder, 0, visitor);
}

}  // namespace budi
