#include "actors/providers/openclaw/store.hpp"

#include <zstd.h>

#include <algorithm>
#include <map>

#include "actors/providers/pi/entries.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/json_repair.hpp"

namespace budi::openclaw {

namespace {

using tokens_by_run = std::map<std::string, token_counts>;

/// Empty if it is damaged or too large.
std::string decompress(std::string_view bytes, std::int64_t size) {
  if (size <= 0 || size > std::int64_t{limits::line_bytes}) return {};
  std::string text(static_cast<std::size_t>(size), '\0');
  const auto got = ZSTD_decompress(text.data(), text.size(), bytes.data(), bytes.size());
  text.resize(ZSTD_isError(got) != 0 ? 0 : got);
  return text;
}

/// A subagent names its parent by a key, which each reset gives to a new session.
void find_parent(database& db, std::string id, pi::session_facts& facts) {
  if (!db.columns_of("session_windows").contains("spawned_by")) return;
  for (int depth = 0; depth < limits::folder_depth; ++depth) {
    auto row = db.query(
        "SELECT parent.session_id FROM session_windows own LEFT JOIN session_windows parent ON "
        "parent.session_key = own.spawned_by WHERE own.session_id = ? AND own.spawned_by != '' "
        "ORDER BY parent.created_at > own.created_at, parent.created_at DESC",
        id);
    if (!row.next()) return;
    facts.is_subagent = true;
    if (row.is_null(0)) return;
    facts.parent = id = row.text(0);
  }
}

/// The trajectory has the sum of each run, and may be pruned or switched off.
void check_runs(database& db, const std::string& id, const std::string& session,
                const tokens_by_run& counted, batch_builder& out) {
  total_check compared{session, id, {}, token_counts{}, token_counts{}};
  std::set<std::string> runs;
  for (auto row = db.query("SELECT event_json, created_at FROM trajectory_runtime_events WHERE "
                           "session_id = ? AND instr(event_json, '\"model.completed\"')",
                           id);
       row.next();) {
    const json_document event{row.text(0)};
    const auto usage = event["data"]["usage"];
    const auto run = counted.find(event["runId"].string());
    if (event["type"].text() != "model.completed" || !usage.is_object() || run == counted.end())
      continue;
    compared.time = std::max(compared.time, from_epoch_ms(row.integer(1)));
    *compared.stated += {count_in(usage["input"]), count_in(usage["output"]),
                         count_in(usage["cacheWrite"]), count_in(usage["cacheRead"])};
    if (runs.insert(run->first).second) *compared.counted += run->second;
  }
  if (!runs.empty()) out.check(std::move(compared));
}

bool has_trajectory(database& db) {
  const auto has = db.columns_of("trajectory_runtime_events");
  return has.contains("session_id") && has.contains("event_json") && has.contains("created_at");
}

void read_session(database& db, const std::string& id, bool runs_codex, batch_builder& out) {
  tokens_by_run counted;
  pi::session_facts facts{.runs_codex = runs_codex,
                          .on_call = [&](json_view said, const message& call) {
                            // What Codex ran is counted from its rollouts.
                            if (!runs_codex)
                              counted[said["__openclaw"]["runId"].string()] += call.tokens;
                          }};
  find_parent(db, id, facts);
  const auto session =
      pi::make_entry_parser({.provider = out.cursor().provider, .path = id + ".jsonl"}, facts);
  auto row = db.query("SELECT " +
                          columns_or_null(db.columns_of("transcript_events"),
                                          {"event_json", "event_zstd", "event_utf8_bytes"}) +
                          " FROM transcript_events WHERE session_id = ? ORDER BY seq",
                      id);
  while (row.next()) {
    auto text = row.is_null(0) ? decompress(row.text(1), row.integer(2)) : std::string{row.text(0)};
    if (session->parse(text, out)) continue;
    repair_json_text(text);
    if (!session->parse(text, out)) out.skip("an event is not a JSON object");
  }
  if (has_trajectory(db))
    check_runs(db, id, facts.parent.empty() ? id : facts.parent, counted, out);
}

}  // namespace

batch read_events(const source_cursor& cursor, bool runs_codex) {
  return read_store(cursor, [&](database& db, batch_builder& out) {
    // An agent's database has other uses, and may have no transcripts yet.
    if (db.columns_of("transcript_events").empty() ||
        !has_readable_table(db, "transcript_events", {"event_json"}, out))
      return true;
    const std::string runs =
        has_trajectory(db)
            ? "(SELECT max(rowid) FROM trajectory_runtime_events WHERE session_id = e.session_id)"
            : "0";
    return read_changed_sessions(
        db.query("SELECT session_id, max(seq), count(*), " + runs +
                 " FROM transcript_events e GROUP BY 1"),
        out, [&](const std::string& id) { read_session(db, id, runs_codex, out); });
  });
}

}  // namespace budi::openclaw
