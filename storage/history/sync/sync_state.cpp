#include "storage/history/sync/sync_state.hpp"

#include "messages/basics/json.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

target_record target_in(const rows& row) {
  target_record t;
  row.read(t.id, t.watermark, t.last_synced_at, t.outcome, t.last_error, t.next_retry_at,
           t.stopped_for, t.workspace_id, t.device_id, t.kept_from, t.held_until);
  return t;
}

}  // namespace

void restrict_for_sync(database& db) {
  db.restrict_to({"message_rollups_daily", "session_summaries", "session_days", "session_day_rows",
                  "sent_session_days", "sync_targets", "sync_rows", "sync_days", "sync_prices"});
}

std::unique_ptr<database> open_for_sync(const std::filesystem::path& file, database::mode how) {
  auto db = open_for_reading(file, how);
  restrict_for_sync(*db);
  return db;
}

bool has_usage_to_sync(database& db) {
  return db.value<int>("SELECT 1 FROM session_days UNION ALL SELECT 1 FROM sync_rows LIMIT 1")
      .has_value();
}

target_record load_target(database& db, std::int64_t target) {
  auto row = db.query("SELECT * FROM sync_targets WHERE id = ?", target);
  return row.next() ? target_in(row) : target_record{.id = target};
}

std::vector<target_record> targets_in(database& db, const std::string& workspace_id) {
  std::vector<target_record> targets;
  for (auto row = db.query(
           "SELECT * FROM sync_targets WHERE workspace_id = ? ORDER BY last_synced_at DESC",
           workspace_id);
       row.next();)
    targets.push_back(target_in(row));
  return targets;
}

std::unordered_map<std::int64_t, row_record> load_row_records(database& db, std::int64_t target) {
  std::unordered_map<std::int64_t, row_record> records;
  for (auto row = db.query("SELECT * FROM sync_rows WHERE target = ?", target); row.next();) {
    auto& r = records[row.integer(1)];
    row.read(target, r.key, r.kind, r.blank, r.acknowledged, r.rejected, r.attempts, r.rejected_at,
             r.reason, r.day, r.confirmed);
  }
  return records;
}

std::map<std::string, std::int64_t> load_day_digests(database& db, std::int64_t target) {
  std::map<std::string, std::int64_t> digests;
  for (auto row = db.query("SELECT bucket_day, digest FROM sync_days WHERE target = ?", target);
       row.next();)
    digests.emplace(row.text(0), row.integer(1));
  return digests;
}

std::vector<sent_session_day> load_sent_session_days(database& db, const std::string& first_day) {
  std::vector<sent_session_day> all;
  for (auto row = db.query("SELECT * FROM sent_session_days WHERE bucket_day >= ?", first_day);
       row.next();) {
    auto& s = all.emplace_back();
    row.read(s.day, s.provider, s.session_id, s.first_call, s.content, s.size, s.peak,
             s.corrections, s.revision);
  }
  return all;
}

applied_prices applied_prices::load(database& db) {
  applied_prices applied;
  if (auto row = db.query("SELECT * FROM sync_prices"); row.next())
    row.read(applied.workspace_id, applied.version);
  return applied;
}

void applied_prices::save(database& db) const {
  db.run("DELETE FROM sync_prices");
  db.run("INSERT INTO sync_prices VALUES (?, ?)", workspace_id, version);
}

void apply_sync_update(database& db, const sync_update& update) {
  const auto& t = update.target;
  transaction all{db, transaction::writing};
  for (const auto former : update.former_targets) {
    db.run("UPDATE OR IGNORE sync_rows SET target = ? WHERE target = ?", t.id, former);
    db.run("DELETE FROM sync_rows WHERE target = ?", former);
  }
  if (update.reset) {
    db.run(
        "UPDATE sync_rows SET acknowledged = NULL, rejected = NULL, attempts = 0 WHERE target = ?",
        t.id);
  }
  if (!update.doubted_days.empty()) {
    json_writer days;
    days.value(update.doubted_days);
    db.run(
        "UPDATE sync_rows SET acknowledged = NULL WHERE target = ? AND bucket_day IN (SELECT value "
        "FROM json_each(?))",
        t.id, days.text());
  }
  db.run("INSERT OR REPLACE INTO sync_targets VALUES (?,?,?,?,?,?,?,?,?,?,?)", t.id, t.watermark,
         t.last_synced_at, t.outcome, t.last_error, t.next_retry_at, t.stopped_for, t.workspace_id,
         t.device_id, t.kept_from, t.held_until);
  for (const auto& r : update.rows) {
    db.run("INSERT OR REPLACE INTO sync_rows VALUES (?,?,?,?,?,?,?,?,?,?,?)", t.id, r.key, r.kind,
           r.blank, r.acknowledged, r.rejected, r.attempts, r.rejected_at, r.reason, r.day,
           r.confirmed);
  }
  for (const auto& [day, digest] : update.digests)
    db.run("INSERT OR REPLACE INTO sync_days VALUES (?, ?, ?)", t.id, day, digest);
  for (const auto& s : update.sent) {
    db.run("INSERT OR REPLACE INTO sent_session_days VALUES (?,?,?,?,?,?,?,?,?)", s.day, s.provider,
           s.session_id, s.first_call, s.content, s.size, s.peak, s.corrections, s.revision);
  }
  for (const auto key : update.forgotten)
    db.run("DELETE FROM sync_rows WHERE target = ? AND key = ?", t.id, key);
  all.commit();
}

}  // namespace budi
