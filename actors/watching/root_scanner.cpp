#include "actors/watching/root_scanner.hpp"

#include <utility>

#include "actors/reading/discovery.hpp"
#include "actors/reading/foreign_store.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/parallel.hpp"
#include "storage/history/cursor_table.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

bool lies_below(std::string_view path, std::string_view folder) {
  return path.size() > folder.size() && path.starts_with(folder) && path[folder.size()] == '/';
}

}  // namespace

bool root_scanner::add_watch(const std::string& folder, watch_scope scope) {
  try {
    if (watch_) folders_[watch_->add(folder, scope)].insert(folder);
  } catch (const failure& problem) {
    if (problem.code() == error_code::not_found) return false;
    watch_problem_ = problem.what();
  }
  return true;
}

void root_scanner::await_root(const std::filesystem::path& root) {
  std::vector<std::string> missing;
  for (auto folder = root;
       folder.has_relative_path() && !add_watch(folder.generic_string(), watch_scope::new_entries);
       folder = folder.parent_path()) {
    missing.push_back(folder.generic_string());
  }
  // A folder made just before its parent was watched sends no event, so look down again.
  while (!missing.empty() && add_watch(missing.back(), watch_scope::new_entries))
    missing.pop_back();
}

void root_scanner::watch_target_of(const std::string& link) {
  const auto target = link_target(link);
  if (target != link && links_[target].insert(link).second)
    add_watch(std::filesystem::path{target}.parent_path().generic_string(), watch_scope::contents);
}

void root_scanner::walk(const agent_root& root, const std::string& folder,
                        const source_visitor& visit, std::size_t threads) {
  if (folder == root.path.generic_string()) await_root(root.path);
  discover(
      root, folder,
      {.on_folder = [&](const auto& found) { add_watch(found, watch_scope::contents); },
       .on_source = [&](std::string source) { visit(*root.agent, std::move(source)); },
       .on_linked_file = [&](const auto& link) { watch_target_of(link); },
       .on_unreadable = [&](const auto&, const auto& problem) { unreadable_.insert(problem); }},
      threads);
}

scan_result root_scanner::scan(std::vector<agent_root> roots, std::size_t threads) {
  roots_ = std::move(roots);
  watch_problem_.clear();
  unreadable_.clear();
  links_.clear();
  const auto before = std::exchange(folders_, {});
  std::vector<found_source> sources;
  const auto collect = [&](const provider& agent, std::string path) {
    sources.push_back({&agent, std::move(path)});
  };
  for (const auto& root : roots_) walk(root, root.path.generic_string(), collect, threads);
  constexpr std::size_t stamps_worth_a_thread = 128;
  in_parallel(sources.size(), threads, stamps_worth_a_thread, [&](std::size_t i) {
    auto& one = sources[i];
    one.key = source_id(one.agent->info().id, one.path);
    one.stamp = one.agent->stamp(one.path);
  });
  for (const auto& [watch, folders] : before) {
    if (!folders_.contains(watch)) watch_->remove(watch);
  }
  return {std::move(sources), {unreadable_.begin(), unreadable_.end()}};
}

std::map<std::string, bool> root_scanner::paths_in(const folder_events& events) const {
  std::map<std::string, bool> paths;
  for (const auto& event : events.changes) {
    const auto watched = folders_.find(event.watch);
    if (watched == folders_.end()) continue;
    for (const auto& folder : watched->second) {
      const auto path = event.name.empty() ? folder : folder + "/" + event.name;
      paths[path] |= event.is_folder || event.name.empty();
      if (const auto linked = links_.find(std::string{without_wal(path)}); linked != links_.end()) {
        for (const auto& link : linked->second) paths.emplace(link, false);
      }
    }
  }
  return paths;
}

void root_scanner::follow(const folder_events& events, const source_visitor& on_changed,
                          const source_visitor& on_found) {
  for (const auto& [path, names_folder] : paths_in(events)) {
    for (const auto& root : roots_) {
      const auto top = root.path.generic_string();
      if (!lies_below(path, top)) {
        if (path == top || lies_below(top, path)) walk(root, top, on_found);
      } else if (names_folder) {
        walk(root, path, on_found);
      } else if (const auto source = source_at(root, path)) {
        watch_target_of(path);
        on_changed(*root.agent, *source);
      } else if (is_folder(path)) {
        walk(root, top, on_found);  // A new link, which may lead to what is known already.
      }
    }
  }
}

}  // namespace budi
