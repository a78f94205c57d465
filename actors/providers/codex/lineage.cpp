#include "actors/providers/codex/lineage.hpp"

#include <set>

#include "actors/providers/codex/codex.hpp"
#include "actors/providers/codex/record.hpp"
#include "actors/reading/discovery.hpp"
#include "actors/reading/log_stream.hpp"
#include "messages/basics/error.hpp"
#include "storage/encoding.hpp"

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

/// The thread whose history a rollout copied, if any.
std::string copied_thread(const std::string& path) {
  try {
    const input_file file{path};
    log_stream stream{file, 0};
    line_splitter lines{stream, limits::line_bytes};
    auto text = lines.next().value_or(raw_line{}).text;
    if (text.starts_with(utf8_bom)) text.remove_prefix(utf8_bom.size());
    scan::scanner scanner;
    record header;
    if (!scan_record(scanner, text, header) || header.has_history_base || header.history_start)
      return {};
    return std::string{header.forked_from};
  } catch (const failure&) {
    return {};  // Its own reader reports why it cannot be read.
  }
}

}  // namespace

bool is_rollout(std::string_view file) {
  return ends_with_ignoring_case(file, ".jsonl") || ends_with_ignoring_case(file, ".jsonl.zst");
}

std::string thread_in_name(const fs::path& rollout) {
  constexpr std::size_t uuid_size = 36;
  auto name = rollout.filename().string();
  name.resize(std::min(name.find_first_of("._"), name.size()));
  const auto tail = name.substr(name.size() - std::min(name.size(), uuid_size));
  return is_uuid(tail) ? tail : name;
}

std::string oldest_ancestor(std::string thread, const fs::path& neighbour) {
  const auto rollouts = rollouts_beside(neighbour);
  for (std::set<std::string> seen; seen.insert(thread).second;) {
    const auto file = std::ranges::find_if(rollouts, [&](std::string_view path) {
      const auto name = after_last(path, '/');
      return contains(name, "-" + thread + ".") || contains(name, "-" + thread + "_");
    });
    auto parent = file == rollouts.end() ? "" : copied_thread(*file);
    if (!parent.empty()) thread = std::move(parent);
  }
  return thread;
}

}  // namespace budi::codex
