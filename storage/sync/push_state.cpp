#include "storage/sync/push_state.hpp"

#include <fmt/core.h>

namespace budi {

namespace {

const std::string& is_billed() {
  static const auto sql = fmt::format("kind IN ({}, {})", static_cast<int>(message_kind::call),
                                      static_cast<int>(message_kind::remainder));
  return sql;
}

std::string select_unpushed(std::string_view columns, std::string_view rest) {
  return fmt::format(
      "SELECT {} FROM messages LEFT JOIN sync_status ON record_id = key AND target = ? WHERE {} "
      "AND "
      "(synced_at IS NULL OR cost != cost_effective OR "
      "tokens != input_tokens + output_tokens + cache_creation_tokens + cache_read_tokens) {}",
      columns, is_billed(), rest);
}

}  // namespace

std::vector<row_id> unpushed_messages(database& db, std::int64_t target, std::int64_t max_retries) {
  std::vector<row_id> ids;
  for (auto row =
           db.query(select_unpushed("id", "AND coalesce(retry_count, 0) < ? ORDER BY time, key"),
                    target, max_retries);
       row.next();) {
    ids.push_back(row.integer(0));
  }
  return ids;
}

push_tally tally_pushes(database& db, std::int64_t target) {
  const transaction snapshot{db, transaction::reading};
  push_tally tally{
      db.value<std::int64_t>("SELECT count(*) FROM messages WHERE " + is_billed()).value_or(0)};
  for (auto row = db.query(
           select_unpushed("coalesce(retry_count, 0), sync_response, count(*)", "GROUP BY 1, 2"),
           target);
       row.next();) {
    tally.unpushed_by_retries[row.integer(0)] += row.integer(2);
    if (row.integer(0) > 0) tally.errors[std::string{row.text(1)}] += row.integer(2);
  }
  for (auto row = db.query(
           "SELECT sync_batch_id, max(synced_at), count(*) FROM sync_status WHERE target = ? "
           "AND synced_at IS NOT NULL GROUP BY 1 ORDER BY 2 DESC LIMIT 5",
           target);
       row.next();) {
    auto& one = tally.recent_batches.emplace_back();
    row.read(one.id, one.time, one.messages);
  }
  return tally;
}

void apply_push_update(database& db, const push_update& update) {
  transaction all{db, transaction::writing};
  if (update.reset_retries) db.run("UPDATE sync_status SET retry_count = 0 WHERE retry_count > 0");
  const auto time = now();
  for (const auto& one : update.outcomes) {
    db.run(
        "INSERT OR REPLACE INTO sync_status VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, CASE WHEN ?5 IS "
        "NULL THEN "
        "1 + coalesce((SELECT retry_count FROM sync_status WHERE record_id = ?1 AND target = ?2), "
        "0) ELSE 0 END)",
        one.key, update.target, one.tokens, one.cost,
        one.stored ? std::optional{time} : std::nullopt, update.batch_id, one.response);
  }
  all.commit();
}

}  // namespace budi
