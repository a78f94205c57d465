#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "messages/cloud.hpp"
#include "storage/sqlite/database.hpp"

/// The tables that record what has been uploaded, and where.
namespace budi {

/// The connection that uploads are built on. SQLite itself denies it every table but the daily
/// rollups, the session-days, the session summaries and the sync state.
std::unique_ptr<database> open_for_sync(const std::filesystem::path& file,
                                        database::mode how = database::mode::read);
void restrict_for_sync(database& db);

/// False for a database that has never held any.
bool has_usage_to_sync(database& db);
target_record load_target(database& db, std::int64_t target);
/// The one that was synced last comes first.
std::vector<target_record> targets_in(database& db, const std::string& workspace_id);
std::unordered_map<std::int64_t, row_record> load_row_records(database& db, std::int64_t target);
std::map<std::string, std::int64_t> load_day_digests(database& db, std::int64_t target);
std::vector<sent_session_day> load_sent_session_days(database& db, const std::string& first_day);
/// In one transaction, on the writing connection.
void apply_sync_update(database& db, const sync_update& update);

/// Whose team prices the stored costs follow: all that sync may know of them.
struct applied_prices {
  std::string workspace_id;
  std::int64_t version = 0;

  static applied_prices load(database& db);
  void save(database& db) const;

  bool belong_elsewhere(const std::string& workspace) const {
    return !workspace_id.empty() && !workspace.empty() && workspace != workspace_id;
  }
};

}  // namespace budi
