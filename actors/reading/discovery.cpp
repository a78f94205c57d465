#include "actors/reading/discovery.hpp"

#include <utility>

#include "messages/basics/error.hpp"
#include "messages/limits.hpp"
#include "storage/files.hpp"
#include "storage/os/files.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

std::string_view below(const agent_root& root, std::string_view path) {
  return path.substr(std::min(path.size(), root.path.generic_string().size() + 1));
}

/// Real folders go first and links after them by name, so a folder is always found by one path.
class walk {
 public:
  walk(const agent_root& root, const discovery_visitor& visitor) : root_(root), visitor_(visitor) {}

  bool has_links() const { return !links_.empty(); }

  void enter(const std::string& folder, int depth) {
    if (!is_wanted(folder) || !is_first_visit(folder)) return;
    if (depth > limits::folder_depth) {
      return visitor_.on_unreadable(
          folder, "cannot list " + folder + ": it is nested too deeply; move it up");
    }
    visitor_.on_folder(folder);
    for (const auto& subfolder : list(folder, depth)) enter(subfolder, depth + 1);
  }

  void follow_links() {
    while (has_links()) {
      const auto [link, depth] = links_.extract(links_.begin()).value();
      if (!leads_up(link)) enter(link, depth);
    }
  }

 private:
  bool is_wanted(const std::string& folder) const {
    const auto relative = below(root_, folder);
    return relative.empty() || root_.agent->descends_into(relative);
  }

  bool is_first_visit(const std::string& folder) {
    const auto identity = file_identity_of(folder);
    return !identity || visited_.insert(*identity).second;
  }

  /// A link to a folder that holds it or the root, such as the home, would lead through everything.
  bool leads_up(const fs::path& link) const {
    std::error_code error;
    const auto target = fs::canonical(link, error) / "";
    const auto holds = [&](const fs::path& folder) {
      return (fs::canonical(folder, error) / "")
          .generic_string()
          .starts_with(target.generic_string());
    };
    return holds(link.parent_path()) || holds(root_.path) || holds(root_.path.parent_path());
  }

  /// Reports the sources in one folder and returns its subfolders. Only one is open at a time.
  std::vector<std::string> list(const std::string& folder, int depth) {
    std::vector<std::string> subfolders;
    std::string path = folder + "/";
    const auto visit = [&](std::string_view name, entry_kind kind) {
      path.resize(folder.size() + 1);
      path += name;
      if (kind == entry_kind::folder) {
        subfolders.push_back(path);
      } else if (kind == entry_kind::link && is_folder(path)) {
        if (is_wanted(path)) links_.emplace(path, depth + 1);
      } else if (const auto source = source_at(root_, path)) {
        if (kind == entry_kind::link) visitor_.on_linked_file(path);
        visitor_.on_source(*source);
      }
    };
    if (const auto problem = list_folder(folder, visit);
        problem && problem->code() != error_code::not_found)
      visitor_.on_unreadable(folder, problem->what());
    return subfolders;
  }

  const agent_root& root_;
  const discovery_visitor& visitor_;
  std::set<file_identity> visited_;
  std::set<std::pair<std::string, int>> links_;  ///< Still to follow, with their depths.
};

}  // namespace

std::optional<std::string> source_at(const agent_root& root, std::string_view path) {
  const auto source = root.agent->source_of(below(root, path));
  if (!source) return std::nullopt;
  return root.path.generic_string() + "/" + *source;
}

std::set<std::string> sources_under(const agent_root& root,
                                    decltype(discovery_visitor::on_unreadable) on_unreadable) {
  std::set<std::string> found;
  discover(root, root.path.generic_string(),
           {.on_source = [&](const auto& path) { found.insert(path); },
            .on_unreadable = std::move(on_unreadable)});
  return found;
}

void discover(const agent_root& root, const std::string& folder, const discovery_visitor& visitor) {
  walk found{root, visitor};
  found.enter(folder, 0);
  if (folder == root.path.generic_string()) {
    found.follow_links();
  } else if (found.has_links()) {
    // Only a walk from the root can tell whether they lead to what is known already.
    discover(root, root.path.generic_string(), visitor);
  }
}

}  // namespace budi
