#include <fmt/core.h>

#include "cli/doctor/check.hpp"
#include "storage/config/place_rules.hpp"
#include "storage/history/blocked_folders.hpp"
#include "storage/os/system.hpp"

namespace budi {

void check_blocked_folders(checks& found, const environment& env, database& db, bool daemon_runs) {
  std::vector<blocked_folder> waiting;
  std::vector<blocked_folder> denied;
  for (auto& one : load_blocked_folders(db))
    (one.obstacle.is_waiting() ? waiting : denied).push_back(std::move(one));
  const std::string_view who = daemon_runs ? "the daemon" : "budi";
  const auto outcome = fmt::format(
      "Calls there are counted, and get their repository and commits {}",
      daemon_runs ? "as soon as it can be read" : "at the first report after it can be read");
  if (!waiting.empty()) {
    found.push_back({"waiting folders", verdict::warn,
                     fmt::format("{} is waiting to open {}; answer macOS's privacy prompt. {}", who,
                                 name_blocked_folders(waiting, env), outcome)});
  }
  if (denied.empty()) return;
  const std::string_view elsewhere =
      this_system() == system_kind::macos ? "" : "check its owner and permissions; on macOS, ";
  found.push_back(
      {"denied folders", verdict::warn,
       fmt::format("{} may not read {} ({}); {}allow budi in System Settings > Privacy & Security "
                   "> Files and Folders, or give it Full Disk Access (a terminal's permission does "
                   "not cover the daemon). Or name the repository in {}. {}",
                   who, name_blocked_folders(denied, env), denied.front().obstacle.denial,
                   elsewhere, env.abbreviate(place_rules_file(env)), outcome)});
}

}  // namespace budi
