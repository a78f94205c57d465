#include "actors/reading/discovery.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "messages/basics/error.hpp"
#include "messages/basics/parallel.hpp"
#include "messages/limits.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/files.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

std::string_view below(std::string_view top, std::string_view path) {
  return path.substr(std::min(path.size(), top.size() + 1));
}

std::optional<std::string> source_below(const provider& agent, const std::string& top,
                                        std::string_view path) {
  const auto relative = below(top, path);
  const auto source = agent.source_of(relative);
  if (!source) return std::nullopt;
  return *source == relative ? std::string{path} : top + "/" + *source;
}

/// Real folders go first and links after them by name, so a folder is always found by one path.
class walk {
 public:
  walk(const agent_root& root, const discovery_visitor& visitor, std::size_t threads)
      : root_(root), top_(root.path.generic_string()), visitor_(visitor), threads_(threads) {}

  bool has_links() const { return !links_.empty(); }

  /// A level at a time, so that its folders can be listed side by side.
  void enter(const std::string& folder, int depth) {
    for (std::vector level{folder}; !level.empty(); ++depth) {
      std::erase_if(level,
                    [&](const auto& one) { return !is_wanted(one) || !is_first_visit(one); });
      if (depth > limits::folder_depth) {
        for (const auto& one : level)
          visitor_.on_unreadable(one,
                                 "cannot list " + one + ": it is nested too deeply; move it up");
        return;
      }
      for (const auto& one : level) visitor_.on_folder(one);
      constexpr std::size_t folders_worth_a_thread = 2;
      std::vector<listing> listings(level.size());
      in_parallel(level.size(), threads_, folders_worth_a_thread,
                  [&](std::size_t i) { listings[i] = list(level[i]); });
      std::vector<std::string> next;
      for (std::size_t i = 0; i < level.size(); ++i) {
        report(level[i], listings[i], depth);
        std::ranges::move(listings[i].folders, std::back_inserter(next));
      }
      std::ranges::move(std::exchange(level, std::move(next)), std::back_inserter(entered_));
    }
  }

  void follow_links() {
    if (!has_links()) return;
    follows_links_ = true;
    for (const auto& folder : entered_) is_first_visit(folder);
    while (has_links()) {
      const auto [link, depth] = links_.extract(links_.begin()).value();
      if (!leads_up(link)) enter(link, depth);
    }
  }

 private:
  struct listing {
    std::vector<std::string> sources;
    std::vector<std::string> folders;
    std::vector<std::string> linked_files;
    std::vector<std::string> linked_folders;
    std::optional<failure> problem;
  };

  bool is_wanted(const std::string& folder) const {
    const auto relative = below(top_, folder);
    return relative.empty() || root_.agent->descends_into(relative);
  }

  /// Only a link leads to a folder twice, and most walks meet none.
  bool is_first_visit(const std::string& folder) {
    const auto identity = follows_links_ ? file_identity_of(folder) : std::nullopt;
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

  listing list(const std::string& folder) const {
    listing found;
    std::string path = folder + "/";
    found.problem = list_folder(folder, [&](std::string_view name, entry_kind kind) {
      path.resize(folder.size() + 1);
      path += name;
      if (kind == entry_kind::folder) {
        found.folders.push_back(path);
      } else if (kind == entry_kind::link && is_folder(path)) {
        if (is_wanted(path)) found.linked_folders.push_back(path);
      } else if (auto source = source_below(*root_.agent, top_, path)) {
        if (kind == entry_kind::link) found.linked_files.push_back(path);
        found.sources.push_back(std::move(*source));
      }
    });
    return found;
  }

  void report(const std::string& folder, listing& found, int depth) {
    for (const auto& link : found.linked_folders) links_.emplace(link, depth + 1);
    for (const auto& link : found.linked_files) visitor_.on_linked_file(link);
    for (auto& source : found.sources) visitor_.on_source(std::move(source));
    if (found.problem && found.problem->code() != error_code::not_found)
      visitor_.on_unreadable(folder, found.problem->what());
  }

  const agent_root& root_;
  std::string top_;
  const discovery_visitor& visitor_;
  std::size_t threads_;
  std::vector<std::string> entered_;
  bool follows_links_ = false;
  std::set<file_identity> visited_;
  std::set<std::pair<std::string, int>> links_;  ///< Still to follow, with their depths.
};

}  // namespace

std::optional<std::string> source_at(const agent_root& root, std::string_view path) {
  return source_below(*root.agent, root.path.generic_string(), path);
}

std::set<std::string> sources_under(const agent_root& root,
                                    decltype(discovery_visitor::on_unreadable) on_unreadable) {
  std::set<std::string> found;
  discover(root, root.path.generic_string(),
           {.on_source = [&](const auto& path) { found.insert(path); },
            .on_unreadable = std::move(on_unreadable)});
  return found;
}

void discover(const agent_root& root, const std::string& folder, const discovery_visitor& visitor,
              std::size_t threads) {
  walk found{root, visitor, threads};
  found.enter(folder, 0);
  if (folder == root.path.generic_string()) {
    found.follow_links();
  } else if (found.has_links()) {
    // Only a walk from the root can tell whether they lead to what is known already.
    discover(root, root.path.generic_string(), visitor, threads);
  }
}

}  // namespace budi
