#include "storage/history/total_checks.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "messages/basics/packing.hpp"

namespace budi {

namespace {

/// Few totals tell the cache's lifetimes apart.
token_counts unpack_compared(std::string_view packed) {
  auto counts = unpack<token_counts>(packed);
  counts.cache_write_1h = 0;
  return counts;
}

}  // namespace

void record_check(database& db, row_id session, total_check check) {
  // Most are new and have both sides.
  if (check.stated && check.counted &&
      db.run("INSERT OR IGNORE INTO total_checks VALUES (?1, ?2, ?3, ?4, ?5, ?4)", session,
             check.part, blob{pack(*check.stated)}, check.time, blob{pack(*check.counted)}) > 0)
    return;
  if (check.stated) {
    db.run(
        "INSERT INTO total_checks (session, part, stated, stated_at) VALUES (?, ?, ?, ?) ON "
        "CONFLICT DO UPDATE SET (stated, stated_at) = (?3, ?4) WHERE ?4 >= stated_at",
        session, check.part, blob{pack(*check.stated)}, check.time);
  }
  if (check.counted) {
    db.run(
        "INSERT INTO total_checks (session, part, counted, counted_at) VALUES (?, ?, ?, ?) ON "
        "CONFLICT DO UPDATE SET (counted, counted_at) = (?3, ?4) WHERE ?4 >= counted_at OR ?5",
        session, check.part, blob{pack(*check.counted)}, check.time, !check.stated);
  }
}

std::map<std::string, agreement> compare_totals(database& db) {
  std::map<std::string, agreement> agents;
  if (db.columns_of("total_checks").empty()) return agents;  // It is yet to be upgraded.
  row_id session = 0;
  bool differs = false;
  for (auto row =
           db.query("SELECT session, provider, session_id, stated, counted, stated_at FROM "
                    "total_checks JOIN "
                    "sessions ON id = session WHERE stated IS NOT NULL AND counted IS NOT NULL AND "
                    "stated_at >= counted_at ORDER BY session");
       row.next();) {
    auto& agent = agents[std::string{row.text(1)}];
    disagreement one{std::string{row.text(2)}, from_epoch_ms(row.integer(5)),
                     unpack_compared(row.text(3)), unpack_compared(row.text(4))};
    agent.latest = std::max(agent.latest, one.time);
    if (std::exchange(session, row.integer(0)) != row.integer(0)) {
      differs = false;
      ++agent.agreeing;
    }
    if (one.stated == one.counted || std::exchange(differs, true)) continue;
    --agent.agreeing;
    agent.differing.push_back(std::move(one));
  }
  for (auto& [id, agent] : agents)
    std::ranges::stable_sort(agent.differing, std::greater{}, &disagreement::time);
  return agents;
}

}  // namespace budi
