#include "storage/history/rollup_writer.hpp"

#include <algorithm>
#include <utility>

#include "storage/history/session_summary.hpp"
#include "storage/history/sync/session_days.hpp"

namespace budi {

namespace {

totals& sum_for(std::vector<rollup_entry>& entries, const rollup_entry& like) {
  for (auto& entry : entries) {
    if (entry.model == like.model && entry.label == like.label) return entry.sum;
  }
  return entries.emplace_back(rollup_entry{like.model, like.label, {}}).sum;
}

void add_to_day(database& db, const std::string& day, std::string_view role,
                const work_context& context, const std::string& model, std::int64_t count,
                const totals& sum) {
  db.run(
      "INSERT INTO message_rollups_daily VALUES (?,?,?,?,?,?,?,?,?9,?10,?11,?12,?13,?14,?15) "
      "ON CONFLICT DO UPDATE SET "
      "message_count = message_count + ?9, input_tokens = input_tokens + ?10, "
      "output_tokens = output_tokens + ?11, cache_creation_tokens = cache_creation_tokens + ?12, "
      "cache_read_tokens = cache_read_tokens + ?13, cost_ingested = cost_ingested + ?14, "
      "cost_effective = cost_effective + ?15",
      day, role, context.provider, model, context.repo_hash, context.branch,
      name_of(context.surface), context.ticket, count, sum.input, sum.output, sum.cache_write,
      sum.cache_read, sum.cost_ingested, sum.cost);
}

}  // namespace

void rollup_writer::gather(const message& m, const message_refs& refs, bool adding) {
  auto& by_key = changes_[{slot_of(m.time), refs.session, refs.context}];
  for_each_contribution(m, refs, [&](std::string_view tag_key, const rollup_entry& entry) {
    const auto found = std::ranges::find(by_key, tag_key, &row_changes::value_type::first);
    auto& entries = (found != by_key.end() ? *found : by_key.emplace_back(tag_key, 0)).second;
    auto& sum = sum_for(entries, entry);
    adding ? sum += entry.sum : sum -= entry.sum;
  });
}

std::string_view rollup_writer::pack_entries(std::vector<rollup_entry>& entries) {
  packed_.clear();
  for (auto& entry : entries) {
    if (!entry.sum.empty()) packed_(entry);
  }
  return packed_.bytes();
}

void rollup_writer::write_quarter_hour(const row_key& key, std::string_view tag_key,
                                       std::vector<rollup_entry> entries) {
  // Most rows are new, so trying spares a search.
  if (const auto change = pack_entries(entries);
      change.empty() ||
      db_.run("INSERT OR IGNORE INTO message_rollups_quarter_hourly VALUES (?, ?, ?, ?, ?)",
              tag_key, key.slot, key.session, key.context, blob{change}) > 0)
    return;
  row_id id = 0;
  if (auto row = db_.query("SELECT rowid, entries FROM message_rollups_quarter_hourly "
                           "WHERE tag_key = ? AND slot = ? AND session = ? AND context = ?",
                           tag_key, key.slot, key.session, key.context);
      row.next()) {
    id = row.integer(0);
    for_each_entry(row.text(1), [&](const auto& entry) { sum_for(entries, entry) += entry.sum; });
  }
  if (const auto packed = pack_entries(entries); packed.empty()) {
    db_.run("DELETE FROM message_rollups_quarter_hourly WHERE rowid = ?", id);
  } else {
    db_.run("UPDATE message_rollups_quarter_hourly SET entries = ? WHERE rowid = ?", blob{packed},
            id);
  }
}

void rollup_writer::write_session_days() {
  std::map<std::pair<date, row_id>, session_day_change> session_days;
  for (const auto& [key, by_key] : changes_) {
    const auto& entries = by_key.front().second;
    const auto day = std::chrono::floor<std::chrono::days>(start_of_slot(key.slot));
    for (const auto& entry : entries) {
      days_[{day, key.context, entry.model}] += entry.sum;
      session_days[{day, key.session}][{key.context, entry.model}] += entry.sum;
    }
  }
  for (const auto& [key, change] : session_days)
    update_session_day(db_, names_, key.first, key.second, change);
}

void rollup_writer::write_days() {
  std::set<std::string> shrunk;
  for (auto& [key, sum] : std::exchange(days_, {})) {
    const auto& [day, context, model] = key;
    const auto name = format_date(day);
    if (sum.calls < 0 || sum.prompts < 0 || sum.tokens() < 0) shrunk.insert(name);
    if (sum.cost != 0) {
      db_.run(
          "INSERT INTO daily_spend VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET cost = cost + ?3",
          day.time_since_epoch().count(), context, sum.cost);
    }
    const auto& place = names_.context_of(context);
    const auto& model_name = names_.model_of(model);
    if (sum.prompts != 0) add_to_day(db_, name, "user", place, model_name, sum.prompts, {});
    sum.prompts = sum.uses = 0;
    if (!sum.empty()) add_to_day(db_, name, "assistant", place, model_name, sum.calls, sum);
  }
  for (const auto& day : shrunk) {
    db_.run(
        "DELETE FROM message_rollups_daily WHERE bucket_day = ? AND message_count = 0 AND "
        "input_tokens + output_tokens + cache_creation_tokens + cache_read_tokens + "
        "cost_ingested = 0",
        day);
  }
}

void rollup_writer::flush() {
  flush_sessions();
  write_days();
}

void rollup_writer::discard() {
  changes_.clear();
  days_.clear();
}

void rollup_writer::flush_sessions() {
  write_session_days();
  std::set<row_id> sessions;
  std::set<std::string> tag_keys;
  for (const auto& [key, by_key] : changes_) {
    sessions.insert(key.session);
    for (const auto& [tag_key, entries] : by_key) tag_keys.insert(tag_key);
  }
  // One tag key after the other, so that the rows that a report reads share their pages.
  for (const auto& tag_key : tag_keys) {
    for (auto& [key, by_key] : changes_) {
      const auto found = std::ranges::find(by_key, tag_key, &row_changes::value_type::first);
      if (found != by_key.end()) write_quarter_hour(key, tag_key, std::move(found->second));
    }
  }
  for (const auto session : sessions) {
    update_session_summary(db_, names_, session);
    db_.run("DELETE FROM session_causes WHERE session = ?", session);
  }
  changes_.clear();
}

}  // namespace budi
