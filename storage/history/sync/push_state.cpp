#include "storage/history/sync/push_state.hpp"

#include <fmt/core.h>

#include "storage/history/message_table.hpp"

namespace budi {

namespace {

const std::string& is_billed() {
  static const auto sql = fmt::format("kind IN ({}, {})", static_cast<int>(message_kind::call),
                                      static_cast<int>(message_kind::remainder));
  return sql;
}

/// Whether the target `?1` holds a row of `messages` as it is now.
const std::string& is_pushed() {
  static const auto sql = fmt::format(
      "coalesce(target = ?1 AND synced_at IS NOT NULL AND sync_response != '{}' AND "
      "cost = cost_effective AND "
      "tokens = input_tokens + output_tokens + cache_creation_tokens + cache_read_tokens, 0)",
      withdrawal_confirmed);
  return sql;
}

/// What the target `?1` has yet to confirm. A withdrawal goes to it even if the message went to
/// another target, which may be the same server at an earlier address.
std::string select_unpushed(std::string_view columns, std::string_view rest) {
  return fmt::format(
      "SELECT {0} FROM (SELECT id, key, time, tokens, sync_response, "
      "CASE WHEN target = ?1 THEN retry_count ELSE 0 END AS retries "
      "FROM messages LEFT JOIN sync_status ON record_id = key WHERE {1} AND NOT {2} "
      "UNION ALL SELECT NULL, record_id, NULL, tokens, sync_response, "
      "CASE WHEN target = ?1 THEN retry_count ELSE 0 END FROM sync_status "
      "WHERE record_id NOT IN (SELECT key FROM messages WHERE {1}) AND "
      "(target IS NOT ?1 OR synced_at IS NULL OR sync_response != '{3}')) {4}",
      columns, is_billed(), is_pushed(), withdrawal_confirmed, rest);
}

}  // namespace

std::vector<push_entry> unpushed_messages(database& db, std::optional<std::int64_t> target,
                                          std::int64_t max_retries) {
  std::vector<push_entry> entries;
  for (auto row = db.query(
           select_unpushed("id, key, tokens", "WHERE retries < ?2 ORDER BY time NULLS LAST, key"),
           target, max_retries);
       row.next();) {
    auto& entry = entries.emplace_back();
    row.read(entry.id, entry.key, entry.previous_tokens);
  }
  return entries;
}

std::vector<push_entry> blindly_deduplicated_messages(database& db, std::int64_t target) {
  std::vector<push_entry> entries;
  for (auto row =
           db.query(fmt::format("SELECT id, key FROM messages JOIN sync_status ON record_id = "
                                "key WHERE {} AND {} AND sync_response = ?2 ORDER BY time, key",
                                is_billed(), is_pushed()),
                    target, deduplicated_blindly);
       row.next();) {
    auto& entry = entries.emplace_back();
    row.read(entry.id, entry.key);
  }
  return entries;
}

std::optional<push_entry> last_pushed_message(database& db, std::int64_t target) {
  auto row = db.query(fmt::format("SELECT id, key FROM messages JOIN sync_status ON record_id = "
                                  "key WHERE {} AND {} ORDER BY id DESC LIMIT 1",
                                  is_billed(), is_pushed()),
                      target);
  if (!row.next()) return std::nullopt;
  push_entry entry{.is_confirmed = true};
  row.read(entry.id, entry.key);
  return entry;
}

std::vector<push_item> load_push_items(database& db, std::span<const push_entry> entries) {
  const transaction snapshot{db, transaction::reading};
  dictionary names{db};
  message_table table{db, names};
  std::vector<push_item> items;
  for (const auto& entry : entries) {
    push_item item{
        {.key = entry.key, .time = now()}, entry.previous_tokens, !entry.id, entry.is_confirmed};
    if (entry.id) {
      auto stored = table.load(*entry.id);
      if (!stored || stored->value.key != entry.key) continue;
      item.value = std::move(stored->value);
    }
    items.push_back(std::move(item));
  }
  return items;
}

push_tally tally_pushes(database& db, std::int64_t target) {
  const transaction snapshot{db, transaction::reading};
  push_tally tally{
      db.value<std::int64_t>("SELECT count(*) FROM messages WHERE " + is_billed()).value_or(0)};
  for (auto row = db.query(
           select_unpushed("retries, sync_response, count(*), sum(id IS NULL)", "GROUP BY 1, 2"),
           target);
       row.next();) {
    tally.total += row.integer(3);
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
  if (update.resend_all) db.run("UPDATE sync_status SET synced_at = NULL");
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
