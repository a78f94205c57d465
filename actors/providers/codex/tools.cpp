#include "actors/providers/codex/tools.hpp"

#include <algorithm>

#include "actors/enrichers/file_paths.hpp"
#include "storage/git/checkout.hpp"

namespace budi::codex {

namespace {

/// The paths on the `*** Update File:` lines of a patch that is still escaped, once or twice.
std::vector<std::string_view> patched_files(std::string_view raw) {
  std::vector<std::string_view> paths;
  for (const std::string_view marker :
       {"*** Add File: ", "*** Update File: ", "*** Delete File: "}) {
    for (auto at = raw.find(marker); at != std::string_view::npos; at = raw.find(marker, at + 1)) {
      auto path = raw.substr(at + marker.size(), limits::path_bytes);
      path = path.substr(0, path.find("\\n"));
      while (path.ends_with('\\')) path.remove_suffix(1);
      paths.push_back(path);
    }
  }
  return paths;
}

/// Older versions report an exit code only in the output's text.
bool reports_failure(std::string_view raw) {
  for (const std::string_view marker : {"Exit code: ", "exited with code ", R"(\"exit_code\":)"}) {
    if (const auto at = raw.find(marker); at != std::string_view::npos) {
      return !trim(raw.substr(at + marker.size(), 4)).starts_with('0');
    }
  }
  return false;
}

}  // namespace

/// The state is stored, so a path is kept only if it lies in the repository, and never absolute.
void tool_log::hold_path(std::string_view path, std::int32_t tool, const std::string& cwd) {
  if (waiting_paths_.size() >= limits::files_per_call) return;
  // Most lie below the folder, which spares the search for its checkout.
  if (const auto below = repo_relative(path, cwd, cwd)) {
    waiting_paths_.emplace_back(*below, tool);
    return;
  }
  const auto root = find_checkout_root(cwd).value_or(cwd);
  if (const auto inside = repo_relative(path, cwd, root.generic_string())) {
    waiting_paths_.emplace_back((root / *inside).lexically_relative(cwd).string(), tool);
  }
}

void tool_log::on_call(const record& line, const std::string& cwd) {
  const auto name = line.name.empty() ? line.kind.substr(0, line.kind.rfind("_call")) : line.name;
  const auto id = !line.call_id.empty() ? line.call_id : !line.id.empty() ? line.id : name;
  auto started = tool_tag(id, name);
  if (uses_.size() >= limits::open_tool_calls) uses_.erase(uses_.begin());
  uses_.push_back({started.ref, std::move(started.label)});
  if (name != "apply_patch" && name != "shell") return;
  for (const auto path : patched_files(line.raw_text))
    hold_path(unescape_json(path), started.ref, cwd);
}

void tool_log::on_effect(const record& line, const std::string& cwd, batch_builder& out) {
  auto owner =
      std::ranges::find(uses_, tool_ref(line.call_id.empty() ? line.id : line.call_id), &use::ref);
  // A command run from a script has an id of its own, and belongs to the latest script.
  if (owner == uses_.end() && !uses_.empty()) --owner;
  if (owner == uses_.end()) return;
  owner->failed = owner->failed || line.exit_code.value_or(0) != 0 || line.status == "failed";
  if (owner->call == 0) {
    for (const auto path : line.paths) hold_path(path, owner->ref, cwd);
  } else if (!line.paths.empty()) {
    message amendment{.key = owner->call, .kind = message_kind::amendment};
    amendment.context.cwd = cwd;
    amendment.add({owner->ref, owner->tool});
    for (const auto path : line.paths) amendment.hints.paths.emplace_back(path, owner->ref);
    out.add(std::move(amendment));
  }
}

void tool_log::on_output(const record& line, batch_builder& out) {
  const auto found = std::ranges::find(uses_, tool_ref(line.call_id), &use::ref);
  if (found == uses_.end()) return;
  const bool refused = line.raw_text.size() < 200 && contains(line.raw_text, "rejected by user");
  const auto outcome = refused                                           ? tag_detail::denied
                       : found->failed || reports_failure(line.raw_text) ? tag_detail::error
                                                                         : tag_detail::success;
  found->tool.detail = tracker_.judge({found->ref, found->tool}, outcome);
  found->result_bytes = static_cast<std::uint32_t>(line.text_bytes);
  if (found->call == 0) return;
  message amendment{.key = found->call, .kind = message_kind::amendment};
  amendment.add({found->ref, found->tool, found->result_bytes});
  out.add(std::move(amendment));
  uses_.erase(found);
}

void tool_log::attach_to(message& call) {
  for (auto& waiting : uses_) {
    if (waiting.call != 0) continue;
    waiting.call = call.key;
    call.add({waiting.ref, waiting.tool, waiting.result_bytes});
  }
  std::erase_if(uses_, [](const use& u) { return u.tool.detail != tag_detail::none; });
  call.hints.paths = std::exchange(waiting_paths_, {});
}

}  // namespace budi::codex
