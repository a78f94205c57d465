#include "net/server/retention.hpp"

#include <map>
#include <thread>

#include "net/server/packed/day_packer.hpp"
#include "net/server/packed/name_sweep.hpp"
#include "net/server/push_ingest.hpp"

namespace budi {

namespace {

/// Whether there was any.
bool expire_shard(sql_session& db, const std::string& workspace_id, std::int64_t shard,
                  date first_day) {
  std::vector<std::string> devices;
  for (const auto& row : db.query("SELECT id FROM devices WHERE workspace_id = $1 AND shard = $2",
                                  {workspace_id, shard}))
    devices.push_back(row[0]);
  const auto delete_from = [&](const std::string& table, const std::string& column,
                               const sql_value& first) {
    return db.query("DELETE FROM " + table + " WHERE device_id = ANY($1) AND " + column +
                        " < $2 RETURNING device_id, " + column,
                    {devices, first});
  };
  const auto day = format_date(first_day);
  const timestamp start = first_day;
  day_packer packer{db, workspace_id};
  const auto rows = delete_from("usage_rows", "bucket_day", day);
  const auto summaries = delete_from("session_summaries", "coalesce(ended_at, started_at)", start);
  for (const auto& row : rows) packer.note(row[0], row[1]);
  for (const auto& row : summaries)
    packer.note(row[0], bucket_day_of(from_epoch_ms(row.number(1))));
  delete_from("session_days", "bucket_day", day);
  delete_from("covered_session_days", "bucket_day", day);
  delete_from("daily_sessions", "ended_at", start);
  delete_from("window_summaries", "ended_at", start);
  packer.pack();
  return !rows.empty() || !summaries.empty();
}

/// A shard at a time, so that uploads never wait long.
void expire_usage(sql_pool& pool, date first_day) {
  using namespace std::chrono_literals;
  std::set<std::string> shrunk;
  for (const auto& shard : pool.with(sql_access::read, [](sql_session& db) {
         return db.query("SELECT DISTINCT workspace_id, shard FROM devices", {});
       })) {
    pool.transact(sql_access::bulk, [&](sql_session& db) {
      if (expire_shard(db, shard[0], shard.number(1), first_day)) shrunk.insert(shard[0]);
    });
    // SQLite's one writer is not handed on fairly.
    std::this_thread::sleep_for(1ms);
  }
  for (const auto& workspace_id : shrunk) forget_unused_names(pool, workspace_id);
}

void expire_pushes(sql_session& db, timestamp start) {
  std::map<std::string, std::vector<std::string>> sessions;
  for (const auto& row : db.query(
           "SELECT DISTINCT user_id, session_id FROM pushed_messages WHERE time < $1", {start}))
    sessions[row[0]].push_back(row[1]);
  db.query("DELETE FROM pushed_messages WHERE time < $1", {start});
  for (const auto& [user_id, ids] : sessions) total_pushed_sessions(db, user_id, ids);
}

}  // namespace

std::optional<date> first_day_kept(std::chrono::days kept, timestamp now) {
  if (kept.count() == 0) return std::nullopt;
  return std::chrono::floor<std::chrono::days>(now) - kept;
}

void expire_old_data(sql_pool& pool, std::chrono::days kept, timestamp now) {
  using namespace std::chrono_literals;
  constexpr std::chrono::days batch_ids_kept{7};
  constexpr std::chrono::days alerts_kept{100};
  const auto first_day = first_day_kept(kept, now);
  if (first_day) expire_usage(pool, *first_day);
  pool.transact(sql_access::bulk, [&](sql_session& db) {
    db.query("DELETE FROM pushed_batches WHERE created_at < $1", {now - batch_ids_kept});
    db.query("DELETE FROM budget_alerts WHERE cycle_start < $1", {now - alerts_kept});
    if (first_day) expire_pushes(db, *first_day);
  });
  pool.transact(sql_access::write, [&](sql_session& db) {
    db.query("DELETE FROM rate_windows WHERE opened_at < $1", {now - 1h});
  });
}

}  // namespace budi
