#include "storage/history/session_summary.hpp"

#include <algorithm>
#include <map>

#include "messages/basics/text.hpp"
#include "storage/history/rollup_entry.hpp"

namespace budi {

namespace {

/// How much a session used a model or a context.
struct weight {
  std::int64_t tokens = 0;
  std::int64_t last_slot = 0;

  void add(const totals& sum, std::int64_t slot) {
    tokens += sum.input + sum.output;
    last_slot = std::max(last_slot, slot);
  }
  auto operator<=>(const weight&) const = default;
};

/// The most used, with the latest use breaking ties.
row_id heaviest(const std::map<row_id, weight>& weights) {
  return std::ranges::max_element(weights, {}, [](const auto& entry) { return entry.second; })
      ->first;
}

}  // namespace

void update_session_summary(database& db, dictionary& names, row_id session) {
  totals sum;
  std::map<row_id, weight> models;
  std::map<row_id, weight> contexts;
  for (auto row = db.query("SELECT slot, context, entries FROM message_rollups_quarter_hourly "
                           "INDEXED BY rollups_by_session WHERE session = ? AND tag_key = ''",
                           session);
       row.next();) {
    for_each_entry(row.text(2), [&](const rollup_entry& entry) {
      if (entry.sum.calls == 0 && entry.sum.tokens() == 0) return;
      sum += entry.sum;
      models[entry.model].add(entry.sum, row.integer(0));
      contexts[row.integer(1)].add(entry.sum, row.integer(0));
    });
  }
  if (models.empty()) {
    db.run("DELETE FROM session_summaries WHERE session = ?", session);
    return;
  }
  const auto& context = names.context_of(heaviest(contexts));
  db.run("INSERT OR REPLACE INTO session_summaries VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)", session,
         names.session_of(session), context.provider, name_of(context.surface),
         after_last(context.repo_id, '/'),
         db.value<timestamp>("SELECT min(time) FROM messages WHERE session = ?", session),
         db.value<timestamp>("SELECT max(time) FROM messages WHERE session = ?", session),
         context.repo_hash, context.branch, context.ticket, names.model_of(heaviest(models)),
         sum.calls, sum.input, sum.output, sum.cost);
}

}  // namespace budi
