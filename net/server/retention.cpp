#include "net/server/retention.hpp"

#include <map>

#include "net/server/push_ingest.hpp"

namespace budi {

std::optional<date> first_day_kept(std::chrono::days kept, timestamp now) {
  if (kept.count() == 0) return std::nullopt;
  return std::chrono::floor<std::chrono::days>(now) - kept;
}

void expire_old_data(sql_pool& pool, std::chrono::days kept, timestamp now) {
  using namespace std::chrono_literals;
  constexpr std::chrono::days batch_ids_kept{7};
  pool.transact(sql_access::exclusive, [&](sql_session& db) {
    db.query("DELETE FROM pushed_batches WHERE created_at < $1", {now - batch_ids_kept});
    const auto first_day = first_day_kept(kept, now);
    if (!first_day) return;
    const timestamp start = *first_day;
    for (const std::string table : {"usage_rows", "session_days", "covered_session_days"})
      db.query("DELETE FROM " + table + " WHERE bucket_day < $1", {format_date(*first_day)});
    db.query("DELETE FROM daily_sessions WHERE ended_at < $1", {start});
    db.query("DELETE FROM session_summaries WHERE coalesce(ended_at, started_at) < $1", {start});
    db.query("DELETE FROM window_summaries WHERE ended_at < $1", {start});
    std::map<std::string, std::vector<std::string>> sessions;
    for (const auto& row : db.query(
             "SELECT DISTINCT user_id, session_id FROM pushed_messages WHERE time < $1", {start}))
      sessions[row[0]].push_back(row[1]);
    db.query("DELETE FROM pushed_messages WHERE time < $1", {start});
    for (const auto& [user_id, ids] : sessions) total_pushed_sessions(db, user_id, ids);
  });
  pool.transact(sql_access::write, [&](sql_session& db) {
    db.query("DELETE FROM rate_windows WHERE opened_at < $1", {now - 1h});
  });
}

}  // namespace budi
