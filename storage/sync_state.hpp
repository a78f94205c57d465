#pragma once

#include <filesystem>
#include <memory>
#include <unordered_map>

#include "messages/cloud.hpp"
#include "storage/database.hpp"

/// The rows of `sync_targets` and `sync_rows`.
namespace budi {

/// The connection that uploads are built on. SQLite itself denies it every table but the daily
/// rollups, the session summaries and the sync state.
std::unique_ptr<database> open_for_sync(const std::filesystem::path& file,
                                        database::mode how = database::mode::read);
void restrict_for_sync(database& db);

target_record load_target(database& db, std::int64_t target);
std::unordered_map<std::int64_t, row_record> load_row_records(database& db, std::int64_t target);
/// In one transaction, on the writing connection.
void apply_sync_update(database& db, const sync_update& update);

}  // namespace budi
