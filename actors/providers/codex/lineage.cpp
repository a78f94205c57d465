#include "actors/providers/codex/lineage.hpp"

#include <chrono>
#include <set>
#include <unordered_map>

#include "actors/providers/codex/codex.hpp"
#include "actors/providers/codex/record.hpp"
#include "actors/reading/discovery.hpp"
#include "actors/reading/log_stream.hpp"
#include "messages/basics/error.hpp"
#include "storage/os/encoding.hpp"

namespace budi::codex {

namespace fs = std::filesystem;

namespace {

std::vector<std::string> rollouts_beside(const fs::path& neighbour) {
  auto folder = neighbour.parent_path();
  while (folder.has_relative_path() && folder.filename() != "sessions" &&
         folder.filename() != "archived_sessions") {
    folder = folder.parent_path();
  }
  std::vector<std::string> found;
  if (!folder.has_relative_path()) return found;
  for (const auto& root : codex_provider().watch_roots(folder.parent_path())) {
    discover({&codex_provider(), root}, root.generic_string(),
             {.on_source = [&](const auto& path) { found.push_back(path); }});
  }
  return found;
}

/// The thread whose history a rollout copied, if any. Nothing if the file is gone.
std::optional<std::string> copied_thread(const std::string& path) {
  try {
    const input_file file{path};
    log_stream stream{file, 0};
    line_splitter lines{stream, limits::line_bytes};
    auto text = lines.next().value_or(raw_line{}).text;
    if (text.starts_with(utf8_bom)) text.remove_prefix(utf8_bom.size());
    scan::scanner scanner;
    record header;
    if (!scan_record(scanner, text, header) || header.has_history_base || header.history_start)
      return "";
    return std::string{header.forked_from};
  } catch (const failure& problem) {
    // Its own reader reports why it cannot be read.
    return problem.code() == error_code::not_found ? std::nullopt : std::optional<std::string>{""};
  }
}

/// Also where the id is no UUID.
std::string thread_of(std::string_view rollout) {
  constexpr std::string_view start = "rollout-2025-01-01T00-00-00-";
  const auto name = thread_in_name(rollout);
  return is_uuid(name) || name.size() <= start.size() ? name : name.substr(start.size());
}

/// The rollouts of one home, as they were listed once. A fork comes after its ancestors, so a
/// listing that has the fork has them too, and can serve the many forks of an import.
class family_tree {
 public:
  family_tree() = default;
  explicit family_tree(const fs::path& neighbour) {
    const auto start = clock::now();
    for (auto& path : rollouts_beside(neighbour)) {
      auto thread = thread_of(path);
      rollouts_.emplace(std::move(thread), std::move(path));
    }
    // Files may be copied in out of order. This keeps listing to a twentieth of the time.
    expires_ = clock::now() + 20 * (clock::now() - start);
  }

  bool serves(const fs::path& fork) const {
    const auto path = fork.generic_string();
    const auto [first, last] = rollouts_.equal_range(thread_of(path));
    return clock::now() < expires_ &&
           std::any_of(first, last, [&](const auto& one) { return one.second == path; });
  }

  /// Nothing if a file on the way has moved since the listing.
  std::optional<std::string> oldest_ancestor(std::string thread) {
    std::set<std::string> line;
    while (!oldest_.contains(thread) && line.insert(thread).second) {
      const auto file = rollouts_.find(thread);
      const auto parent = file == rollouts_.end() ? "" : copied_thread(file->second);
      if (!parent) return std::nullopt;
      if (!parent->empty()) thread = *parent;
    }
    if (const auto known = oldest_.find(thread); known != oldest_.end()) thread = known->second;
    for (const auto& descendant : line) oldest_.emplace(descendant, thread);
    return thread;
  }

 private:
  using clock = std::chrono::steady_clock;

  std::unordered_multimap<std::string, std::string> rollouts_;  ///< By thread.
  std::unordered_map<std::string, std::string> oldest_;
  clock::time_point expires_;
};

}  // namespace

bool is_rollout(std::string_view file) {
  return ends_with_ignoring_case(file, ".jsonl") || ends_with_ignoring_case(file, ".jsonl.zst");
}

std::string thread_in_name(std::string_view rollout) {
  constexpr std::size_t uuid_size = 36;
  std::string name{after_last(rollout, '/')};
  name.resize(std::min(name.find_first_of("._"), name.size()));
  const auto tail = name.substr(name.size() - std::min(name.size(), uuid_size));
  return is_uuid(tail) ? tail : name;
}

std::string oldest_ancestor(std::string thread, const fs::path& neighbour) {
  // Each reading thread has its own, so actors still share nothing.
  thread_local family_tree tree;
  if (auto known = tree.serves(neighbour) ? tree.oldest_ancestor(thread) : std::nullopt)
    return std::move(*known);
  tree = family_tree{};  // So that two listings are not held at once.
  tree = family_tree{neighbour};
  return tree.oldest_ancestor(thread).value_or(thread);
}

}  // namespace budi::codex
