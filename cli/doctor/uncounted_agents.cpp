#include <fmt/core.h>

#include <algorithm>

#include "actors/providers/antigravity.hpp"
#include "cli/doctor/check.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using places = std::vector<fs::path>;

/// Those of `names` that exist in any folder of `parent`, which has one for each IDE or version.
places in_each_folder(const fs::path& parent, std::initializer_list<std::string_view> names) {
  places found;
  for (const auto& folder : entries_of(parent)) {
    for (const auto name : names) {
      if (stamp_of(folder / name) || is_folder(folder / name)) found.push_back(folder / name);
    }
  }
  return found;
}

places jetbrains_assistant(const environment& env) {
  return in_each_folder(application_folder(env, "JetBrains"),
                        {"aiAssistant", "aia-task-history", "options/llm.for.code.xml"});
}

places jetbrains_copilot(const environment& env) {
  const auto parent = env.folder("LOCALAPPDATA").value_or(env.xdg_config_home());
  return in_each_folder(parent / "github-copilot",
                        {"chat-sessions", "chat-agent-sessions", "chat-edit-sessions"});
}

places encrypted_antigravity(const environment& env) {
  places found;
  const auto& agent = antigravity_provider();
  const auto is_encrypted = [](fs::path file) {
    return file.extension() == ".pb" && !stamp_of(file.replace_extension(".db"));
  };
  for (const auto& home : agent.homes(env)) {
    for (const auto& root : agent.watch_roots(home)) {
      if (std::ranges::any_of(entries_of(root), is_encrypted)) found.push_back(root);
    }
  }
  return found;
}

}  // namespace

void check_uncounted_agents(checks& found, const environment& env) {
  const auto report = [&](std::string_view agent, const places& seen, std::string_view reason) {
    if (seen.empty()) return;
    found.push_back({fmt::format("not counted / {}", agent), verdict::warn,
                     fmt::format("found in {}, but budi cannot count it: {}. Its own usage page "
                                 "has what the totals lack",
                                 env.abbreviate(seen.back()), reason)});
  };
  report("JetBrains AI Assistant", jetbrains_assistant(env),
         "no token counts are known to be in its files");
  report("Copilot for JetBrains", jetbrains_copilot(env), "its files have no token counts");
  report("Antigravity", encrypted_antigravity(env), "the conversations in .pb files are encrypted");
}

}  // namespace budi
