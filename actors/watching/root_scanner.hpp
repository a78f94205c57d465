#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "actors/providers/registry.hpp"
#include "storage/os/folder_watch.hpp"

namespace budi {

struct found_source {
  const provider* agent;
  std::string path;
  std::int64_t key = 0;  ///< Its `source_id`.
  std::optional<file_stamp> stamp;
};

struct scan_result {
  std::vector<found_source> sources;  ///< One may be named more than once.
  std::vector<std::string> problems;  ///< What could not be listed.
};

/// Finds sources under the roots, by walking them or from events, and keeps the folders watched.
class root_scanner {
 public:
  using source_visitor = std::function<void(const provider&, std::string source)>;

  /// Without a `watch`, only scans find anything.
  explicit root_scanner(std::shared_ptr<folder_watch> watch) : watch_(std::move(watch)) {}

  /// Walks every root.
  scan_result scan(std::vector<agent_root> roots, std::size_t threads);
  /// Visits the files that the events name, and those in folders that have appeared.
  void follow(const folder_events& events, const source_visitor& on_changed,
              const source_visitor& on_found);

  /// Why some folder has had no watch since the last scan; empty if all have one.
  const std::string& watch_problem() const { return watch_problem_; }

 private:
  /// False if the folder is not there.
  bool add_watch(const std::string& folder, watch_scope scope);
  void await_root(const std::filesystem::path& root);
  void watch_target_of(const std::string& link);
  /// The paths that the events name, under all their names, and whether each is a folder.
  std::map<std::string, bool> paths_in(const folder_events& events) const;
  void walk(const agent_root& root, const std::string& folder, const source_visitor& visit,
            std::size_t threads = 1);

  std::shared_ptr<folder_watch> watch_;
  std::vector<agent_root> roots_;
  std::map<int, std::set<std::string>> folders_;
  std::map<std::string, std::set<std::string>> links_;  ///< To files, by their target.
  std::set<std::string> unreadable_;
  std::string watch_problem_;
};

}  // namespace budi
