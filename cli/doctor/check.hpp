#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "storage/os/environment.hpp"
#include "storage/sqlite/database.hpp"

/// What `budi doctor` looks at. Nothing here changes anything, and every warning names its remedy.
namespace budi {

enum class verdict : std::uint8_t { pass, info, warn, fail };

struct check {
  std::string name;
  verdict status;
  std::string detail;
};
using checks = std::vector<check>;

/// Which actor of the daemon died last, when and why. False while its actors are down.
bool check_restarts(checks& found, const environment& env, std::uint16_t port);

/// The checkouts that the daemon, or the last command to read transcripts, could not read. This
/// process may be allowed what the daemon is not, so it does not look for itself.
void check_blocked_folders(checks& found, const environment& env, database& db, bool daemon_runs);

/// Each agent's roots, bytes behind, skipped lines and unknown records.
/// Of an agent that has no files, only the usual root is named, unless `every_root`.
void check_agents(checks& found, const environment& env, database& db, bool daemon_is_current,
                  bool every_root);
/// How many sessions agree with their agent's own total. Only a few of the others are named, unless
/// `name_all`.
void check_own_totals(checks& found, database& db, bool name_all);
/// Agents that are in use here, and whose usage cannot be read.
void check_uncounted_agents(checks& found, const environment& env);
/// Cloud sync. With `deep` it also asks the server, if sync is on.
void check_cloud(checks& found, const environment& env, database& db, bool deep);

/// Every setting in a file that cannot take effect. `db` is null if it cannot be used.
void check_settings(checks& found, const environment& env, database* db);
/// The same for the variables.
void check_variables(checks& found, const environment& env);

}  // namespace budi
