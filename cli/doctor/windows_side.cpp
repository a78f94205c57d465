#include "cli/doctor/windows_side.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "actors/providers/registry.hpp"
#include "messages/basics/text.hpp"
#include "storage/config/config_file.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

bool is_wsl(const environment& env) {
  return env.get("WSL_DISTRO_NAME") || env.get("WSL_INTEROP") ||
         stamp_of("/proc/sys/fs/binfmt_misc/WSLInterop");
}

std::set<fs::path> windows_profiles(const environment& env) {
  // WSLENV can hand it over, as a path of this side.
  if (const auto own = env.get("USERPROFILE"); own && own->starts_with('/')) return {*own};
  std::set<fs::path> profiles;
  list_folder("/mnt", [&](std::string_view drive, entry_kind) {
    const auto users = fmt::format("/mnt/{}/Users", drive);
    if (drive.size() != 1) return;
    list_folder(users, [&](std::string_view name, entry_kind kind) {
      if (kind == entry_kind::folder) profiles.insert(fs::path{users} / name);
    });
  });
  return profiles;
}

/// Only its top is looked at, because Windows' disks are slow to walk from here.
bool is_unread(const fs::path& root, const provider& agent, const agent_sources& read) {
  std::error_code error;
  const auto is_same = [&](const agent_root& one) {
    return one.agent == &agent && fs::equivalent(one.path, root, error);
  };
  bool has_sources = false;
  list_folder(root.string(), [&](std::string_view name, entry_kind kind) {
    has_sources = has_sources || (kind == entry_kind::file ? agent.source_of(name).has_value()
                                                           : agent.descends_into(name));
  });
  return has_sources && std::ranges::none_of(read.roots, is_same);
}

}  // namespace

std::string windows_side_hint(const environment& env) {
  if (!is_wsl(env)) return {};
  const auto read = configured_sources(env);
  const auto profiles = windows_profiles(env);
  std::vector<std::string> sections;
  for (const auto* agent : all_providers()) {
    if (std::ranges::count(read.roots, agent, &agent_root::agent) == 0) continue;
    std::vector<std::string> homes;
    for (const auto& profile : profiles) {
      const environment there{{{"HOME", profile.string()},
                               {"XDG_CONFIG_HOME", (profile / "AppData" / "Roaming").string()}}};
      for (const auto& home : agent->homes(there)) {
        if (std::ranges::any_of(agent->watch_roots(home),
                                [&](const auto& root) { return is_unread(root, *agent, read); }))
          homes.push_back(toml_string(home.string()));
      }
    }
    if (!homes.empty())
      sections.push_back(
          fmt::format("roots = [{}] under [{}]", join(homes, ", "), agent->info().id));
  }
  if (sections.empty()) return {};
  return fmt::format(
      "Agents on the Windows side have transcripts that are not counted here. Run "
      "budi on Windows, or add to {}: {}",
      env.abbreviate(env.config_dir() / "agents.toml"), join(sections, "; "));
}

}  // namespace budi
