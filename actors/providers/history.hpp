#pragma once

#include "actors/providers/provider.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Reads a database that the user names: a backup or a set-aside file of ours, or the original
/// budi's `analytics.db`. It has no roots, and its messages keep the agent that made them.
/// A file of ours that SQLite refuses is read page by page.
const provider& history_provider();

/// How merging `file` into `db` went; nothing if that is still to be done.
std::optional<read_tally> merged_history(database& db, const std::filesystem::path& file);

/// What `doctor` says of an `analytics.db`.
struct legacy_outline {
  std::int64_t calls = 0;
  std::int64_t proxy_calls = 0;
};
legacy_outline outline_legacy_database(const std::string& path);

}  // namespace budi
