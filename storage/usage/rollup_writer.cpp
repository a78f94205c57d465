#include "storage/usage/rollup_writer.hpp"

#include <algorithm>
#include <tuple>

#include "storage/sync/session_days.hpp"
#include "storage/usage/session_summary.hpp"

namespace budi {

namespace {

totals& sum_for(std::vector<rollup_entry>& entries, const rollup_entry& like) {
  for (auto& entry : entries) {
    if (entry.model == like.model && entry.label == like.label) return entry.sum;
  }
  return entries.emplace_back(rollup_entry{like.model, like.label, {}}).sum;
}

void add_to_day(database& db, const std::string& day, std::string_view role, row_id context,
                row_id model, std::int64_t count, const totals& sum) {
  db.run(
      "INSERT INTO message_rollups_daily SELECT ?1, ?2, provider, models.name, repo_hash, "
      "git_branch, surface, ticket, ?5, ?6, ?7, ?8, ?9, ?10, ?11 FROM contexts, models "
      "WHERE contexts.id = ?3 AND models.id = ?4 ON CONFLICT DO UPDATE SET "
      "message_count = message_count + ?5, input_tokens = input_tokens + ?6, "
      "output_tokens = output_tokens + ?7, cache_creation_tokens = cache_creation_tokens + ?8, "
      "cache_read_tokens = cache_read_tokens + ?9, cost_ingested = cost_ingested + ?10, "
      "cost_effective = cost_effective + ?11",
      day, role, context, model, count, sum.input, sum.output, sum.cache_write, sum.cache_read,
      sum.cost_ingested, sum.cost);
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

void rollup_writer::write_quarter_hour(const row_key& key, std::string_view tag_key,
                                       std::vector<rollup_entry> entries) {
  std::optional<row_id> id;
  if (auto row = db_.query("SELECT rowid, entries FROM message_rollups_quarter_hourly "
                           "WHERE tag_key = ? AND slot = ? AND session = ? AND context = ?",
                           tag_key, key.slot, key.session, key.context);
      row.next()) {
    id = row.integer(0);
    for_each_entry(row.text(1), [&](const auto& entry) { sum_for(entries, entry) += entry.sum; });
  }
  packer out;
  for (auto& entry : entries) {
    if (!entry.sum.empty()) out(entry);
  }
  const auto packed = out.take();
  if (packed.empty()) {
    db_.run("DELETE FROM message_rollups_quarter_hourly WHERE rowid = ?", id);
  } else if (id) {
    db_.run("UPDATE message_rollups_quarter_hourly SET entries = ? WHERE rowid = ?", blob{packed},
            id);
  } else {
    db_.run("INSERT INTO message_rollups_quarter_hourly VALUES (?, ?, ?, ?, ?)", tag_key, key.slot,
            key.session, key.context, blob{packed});
  }
}

void rollup_writer::write_days() {
  std::map<std::tuple<date, row_id, row_id>, totals> days;
  std::map<std::pair<date, row_id>, session_day_change> session_days;
  for (const auto& [key, by_key] : changes_) {
    const auto& entries = by_key.front().second;
    const auto day = std::chrono::floor<std::chrono::days>(start_of_slot(key.slot));
    for (const auto& entry : entries) {
      days[{day, key.context, entry.model}] += entry.sum;
      session_days[{day, key.session}][{key.context, entry.model}] += entry.sum;
    }
  }
  for (const auto& [key, change] : session_days)
    update_session_day(db_, key.first, key.second, change);
  std::set<std::string> shrunk;
  for (auto& [key, sum] : days) {
    const auto& [day, context, model] = key;
    const auto name = format_date(day);
    if (sum.calls < 0 || sum.prompts < 0 || sum.tokens() < 0) shrunk.insert(name);
    if (sum.cost != 0) {
      db_.run(
          "INSERT INTO daily_spend VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET cost = cost + ?3",
          day.time_since_epoch().count(), context, sum.cost);
    }
    if (sum.prompts != 0) add_to_day(db_, name, "user", context, model, sum.prompts, {});
    sum.prompts = sum.uses = 0;
    if (!sum.empty()) add_to_day(db_, name, "assistant", context, model, sum.calls, sum);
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
  write_days();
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
  for (const auto session : sessions) update_session_summary(db_, session);
  changes_.clear();
}

}  // namespace budi
