#include "storage/history/sync/session_days.hpp"

#include <algorithm>
#include <chrono>
#include <string>
#include <string_view>

namespace budi {

namespace {

/// A number made of the day's first billed call. Migration 5 makes the same, and every machine
/// must.
std::int64_t first_call(database& db, date day, row_id session) {
  // Ordering by the key as well would cost SQLite a temporary table.
  auto row = db.query(
      "SELECT time, key, (key >> 1) + time + input_tokens + output_tokens FROM messages WHERE "
      "session = ? AND kind IN (?, ?) AND time >= ? AND time < ? ORDER BY time",
      session, message_kind::call, message_kind::remainder, timestamp{day},
      timestamp{day + std::chrono::days{1}});
  if (!row.next()) return 0;
  const auto time = row.integer(0);
  std::pair first{row.integer(1), row.integer(2)};
  while (row.next() && row.integer(0) == time)
    first = std::min(first, {row.integer(1), row.integer(2)});
  return first.second;
}

}  // namespace

void update_session_day(database& db, dictionary& names, date day, row_id session,
                        const session_day_change& change) {
  const auto name = format_date(day);
  bool added = false;
  bool shrunk = false;
  for (const auto& [place, sum] : change) {
    const auto& context = names.context_of(place.first);
    const auto& model = names.model_of(place.second);
    const auto add = [&](std::string_view role, const totals& part) {
      if (part.empty()) return;
      added = true;
      shrunk = shrunk || part.calls < 0 || part.tokens() < 0 || part.cost_ingested < 0;
      db.run(
          "INSERT INTO session_day_rows VALUES (?,?,?,?,?,?,?,?,?9,?10,?11,?12,?13,?14,?15) "
          "ON CONFLICT DO UPDATE SET "
          "message_count = message_count + ?9, input_tokens = input_tokens + ?10, "
          "output_tokens = output_tokens + ?11, cache_creation_tokens = cache_creation_tokens + "
          "?12, "
          "cache_read_tokens = cache_read_tokens + ?13, cost_ingested = cost_ingested + ?14, "
          "cost_effective = cost_effective + ?15",
          name, session, role, model, context.repo_hash, context.branch, name_of(context.surface),
          context.ticket, part.calls, part.input, part.output, part.cache_write, part.cache_read,
          part.cost_ingested, part.cost);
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
  if ((shrunk || !added) &&
      !db.value<int>("SELECT 1 FROM session_day_rows WHERE bucket_day = ? AND session = ?", name,
                     session)) {
    db.run("DELETE FROM session_days WHERE bucket_day = ? AND session = ?", name, session);
    return;
  }
  db.run("INSERT OR REPLACE INTO session_days VALUES (?, ?, ?, ?, ?)", name, session,
         names.context_of(change.begin()->first.first).provider, names.session_of(session),
         first_call(db, day, session));
}

}  // namespace budi
