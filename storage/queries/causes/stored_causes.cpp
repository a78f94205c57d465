#include "storage/queries/causes/stored_causes.hpp"

#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/limits.hpp"
#include "storage/queries/causes/session_walk.hpp"

namespace budi {

bool can_store_causes(database& db) { return !db.columns_of("session_causes").empty(); }

std::optional<session_causes> load_causes(database& db, row_id session) {
  auto row = db.query("SELECT causes, checksum FROM session_causes WHERE session = ?", session);
  if (!row.next() || hash_bytes(row.text(0)) != row.integer(1)) return std::nullopt;
  return unpack<session_causes>(row.text(0));
}

std::vector<row_id> sessions_to_summarise(database& db, timestamp now) {
  std::vector<row_id> sessions;
  if (!can_store_causes(db)) return sessions;
  std::int64_t calls = 0;
  for (auto row =
           db.query("SELECT session, message_count FROM session_summaries WHERE ended_at < "
                    "? AND session NOT IN (SELECT session FROM session_causes) ORDER BY 1 DESC",
                    timestamp{now - limits::session_settle_time});
       row.next();) {
    sessions.push_back(row.integer(0));
    calls += row.integer(1);
  }
  if (calls < limits::summarised_per_step) sessions.clear();
  return sessions;
}

void summarise_some(database& db, const environment& env, std::vector<row_id>& waiting) {
  transaction step{db, transaction::writing};
  dictionary names{db};
  session_walk walk{db, names, env};
  for (std::int64_t calls = 0; calls < limits::summarised_per_step && !waiting.empty();
       waiting.pop_back()) {
    auto found = walk.run(waiting.back());
    const auto packed = pack(found);
    db.run("INSERT OR REPLACE INTO session_causes VALUES (?, ?, ?)", waiting.back(),
           hash_bytes(packed), blob{packed});
    calls += found.calls + 1;
  }
  step.commit();
}

}  // namespace budi
