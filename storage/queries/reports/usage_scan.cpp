#include "storage/queries/reports/usage_scan.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace budi {

usage_scan::usage_scan(database& db, const usage_filter& filter)
    : db_(db), window_(filter.window), names_(db), verdicts_(names_, filter) {
  if (filter.sessions.empty()) return;
  sessions_.emplace();
  for (const auto& session : filter.sessions) {
    for (auto row = db.query("SELECT id FROM sessions WHERE session_id = ?", session);
         row.next();) {
      sessions_->push_back(row.integer(0));
    }
  }
  std::ranges::sort(*sessions_);
  sessions_->erase(std::unique(sessions_->begin(), sessions_->end()), sessions_->end());
}

bool usage_scan::admits(row_id session, row_id context) {
  return verdicts_.admits_context(context) &&
         (!sessions_ || std::ranges::binary_search(*sessions_, session));
}

void usage_scan::scan_messages(std::string_view tag_key, timestamp since, timestamp until,
                               const std::function<void(const usage_cell&)>& visit) {
  if (since >= until) return;
  const auto slot = slot_of(since);
  message_table messages{db_, names_};
  auto row = db_.query(
      "SELECT id, session, context FROM messages WHERE time >= ?1 AND time < ?2 AND session IN "
      "(SELECT session FROM message_rollups_quarter_hourly WHERE tag_key = '' AND slot = ?3)",
      since, until, slot);
  while (row.next()) {
    if (!admits(row.integer(1), row.integer(2))) continue;
    const auto stored = messages.load(row.integer(0));
    if (!stored || !verdicts_.admits_model(stored->refs.model)) continue;
    const auto& refs = stored->refs;
    for_each_contribution(stored->value, refs, [&](auto key, const rollup_entry& entry) {
      if (key == tag_key && !entry.sum.empty()) {
        visit({slot, refs.session, refs.context, entry});
      }
    });
  }
}

void usage_scan::for_each(std::string_view tag_key,
                          const std::function<void(const usage_cell&)>& visit) {
  const auto since = window_.since.value_or(timestamp{});
  const auto until = window_.until.value_or(end_of_time);
  const auto first_whole = slot_of(since - std::chrono::milliseconds{1}) + 1;
  const auto end_whole = slot_of(until);
  const auto head_end = std::min(until, start_of_slot(first_whole));
  scan_messages(tag_key, since, head_end, visit);
  if (window_.until)
    scan_messages(tag_key, std::max(head_end, start_of_slot(end_whole)), until, visit);

  const auto scan_rows = [&](rows row) {
    while (row.next()) {
      const auto slot = row.integer(0);
      const auto session = row.integer(1);
      const auto context = row.integer(2);
      if (!admits(session, context)) continue;
      for_each_entry(row.text(3), [&](const rollup_entry& entry) {
        if (verdicts_.admits_model(entry.model)) visit({slot, session, context, entry});
      });
    }
  };
  constexpr std::string_view select =
      "SELECT slot, session, context, entries FROM message_rollups_quarter_hourly";
  if (!sessions_ && tag_key.empty()) {
    return scan_rows(db_.query(
        fmt::format("{} INDEXED BY plain_rollups WHERE tag_key = '' AND slot >= ? AND slot < ?",
                    select),
        first_whole, end_whole));
  }
  if (!sessions_) {
    // By way of the row ids, so that the table is read in its own order and each page once.
    scan_rows(
        db_.query(fmt::format("{} WHERE rowid IN (SELECT rowid FROM message_rollups_quarter_hourly "
                              "WHERE tag_key = ? AND slot >= ? AND slot < ?)",
                              select),
                  tag_key, first_whole, end_whole));
    return;
  }
  const auto of_session = fmt::format(
      "{} WHERE tag_key = ?1 AND session = ?2 AND slot IN (SELECT slot FROM "
      "message_rollups_quarter_hourly INDEXED BY rollups_by_session WHERE tag_key = '' AND "
      "session = ?2 AND slot >= ?3 AND slot < ?4)",
      select);
  for (const auto session : *sessions_) {
    scan_rows(db_.query(of_session, tag_key, session, first_whole, end_whole));
  }
}

}  // namespace budi
