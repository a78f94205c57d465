#include "storage/sync/session_days.hpp"

#include <chrono>
#include <string>
#include <string_view>

namespace budi {

void update_session_day(database& db, date day, row_id session, const session_day_change& change) {
  const auto name = format_date(day);
  bool shrunk = false;
  for (const auto& [place, sum] : change) {
    const auto add = [&, place = place](std::string_view role, const totals& part) {
      if (part.empty()) return;
      shrunk = shrunk || part.calls < 0 || part.tokens() < 0 || part.cost_ingested < 0;
      db.run(
          "INSERT INTO session_day_rows SELECT ?1, ?2, ?3, models.name, repo_hash, git_branch, "
          "surface, ticket, ?6, ?7, ?8, ?9, ?10, ?11, ?12 FROM contexts, models "
          "WHERE contexts.id = ?4 AND models.id = ?5 ON CONFLICT DO UPDATE SET "
          "message_count = message_count + ?6, input_tokens = input_tokens + ?7, "
          "output_tokens = output_tokens + ?8, cache_creation_tokens = cache_creation_tokens + ?9, "
          "cache_read_tokens = cache_read_tokens + ?10, cost_ingested = cost_ingested + ?11, "
          "cost_effective = cost_effective + ?12",
          name, session, role, place.first, place.second, part.calls, part.input, part.output,
          part.cache_write, part.cache_read, part.cost_ingested, part.cost);
    };
    add("user", {.calls = sum.prompts});
    add("assistant", {sum.calls, 0, sum.input, sum.output, sum.cache_write, sum.cache_read,
                      sum.cost, sum.cost_ingested});
  }
  if (shrunk) {
    db.run(
        "DELETE FROM session_day_rows WHERE bucket_day = ? AND session = ? AND message_count + "
        "input_tokens + output_tokens + cache_creation_tokens + cache_read_tokens + cost_ingested "
        "= 0",
        name, session);
  }
  if (!db.value<int>("SELECT 1 FROM session_day_rows WHERE bucket_day = ? AND session = ?", name,
                     session)) {
    db.run("DELETE FROM session_days WHERE bucket_day = ? AND session = ?", name, session);
    return;
  }
  // Migration 5 makes the same number, and every machine must.
  db.run(
      "INSERT OR REPLACE INTO session_days SELECT ?1, ?2, provider, session_id, coalesce(("
      "SELECT (key >> 1) + time + input_tokens + output_tokens FROM messages WHERE session = ?2 "
      "AND kind IN (?3, ?4) AND time >= ?5 AND time < ?6 ORDER BY time, key LIMIT 1), 0) "
      "FROM sessions WHERE id = ?2",
      name, session, message_kind::call, message_kind::remainder, timestamp{day},
      timestamp{day + std::chrono::days{1}});
}

}  // namespace budi
