#include "storage/sync_state.hpp"

#include "storage/schema.hpp"

namespace budi {

void restrict_for_sync(database& db) {
  db.restrict_to({"message_rollups_daily", "session_summaries", "sync_targets", "sync_rows"});
}

std::unique_ptr<database> open_for_sync(const std::filesystem::path& file, database::mode how) {
  auto db = open_for_reading(file, how);
  restrict_for_sync(*db);
  return db;
}

target_record load_target(database& db, std::int64_t target) {
  target_record t{.id = target};
  if (auto row = db.query("SELECT * FROM sync_targets WHERE id = ?", target); row.next()) {
    row.read(t.id, t.watermark, t.last_synced_at, t.outcome, t.last_error, t.next_retry_at,
             t.stopped_for);
  }
  return t;
}

std::unordered_map<std::int64_t, row_record> load_row_records(database& db, std::int64_t target) {
  std::unordered_map<std::int64_t, row_record> records;
  for (auto row = db.query("SELECT * FROM sync_rows WHERE target = ?", target); row.next();) {
    auto& r = records[row.integer(1)];
    row.read(target, r.key, r.kind, r.blank, r.acknowledged, r.rejected, r.attempts, r.rejected_at,
             r.reason);
  }
  return records;
}

void apply_sync_update(database& db, const sync_update& update) {
  const auto& t = update.target;
  transaction all{db, transaction::writing};
  if (update.reset) {
    db.run(
        "UPDATE sync_rows SET acknowledged = NULL, rejected = NULL, attempts = 0 WHERE target = ?",
        t.id);
  }
  db.run("INSERT OR REPLACE INTO sync_targets VALUES (?, ?, ?, ?, ?, ?, ?)", t.id, t.watermark,
         t.last_synced_at, t.outcome, t.last_error, t.next_retry_at, t.stopped_for);
  for (const auto& r : update.rows) {
    db.run("INSERT OR REPLACE INTO sync_rows VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", t.id, r.key,
           r.kind, r.blank, r.acknowledged, r.rejected, r.attempts, r.rejected_at, r.reason);
  }
  for (const auto key : update.forgotten)
    db.run("DELETE FROM sync_rows WHERE target = ? AND key = ?", t.id, key);
  all.commit();
}

}  // namespace budi
