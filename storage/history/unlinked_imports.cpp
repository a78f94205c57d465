#include "storage/history/unlinked_imports.hpp"

#include "storage/history/rollup_entry.hpp"

namespace budi {

namespace {

/// A proxy logged a call when it ended, and an agent may log it when it starts.
constexpr std::chrono::minutes slack{10};

}  // namespace

bool unlinked_imports::is_covered(const message& imported, row_id session) {
  const auto& t = imported.tokens;
  if (db_.value<int>("SELECT 1 FROM messages WHERE session = ? AND kind = ? AND standing != ?",
                     session, message_kind::call, standing::imported))
    return true;
  return db_
      .value<int>(
          "SELECT 1 FROM messages WHERE session IN (SELECT session FROM "
          "message_rollups_quarter_hourly WHERE tag_key = '' AND slot BETWEEN ? AND ?) "
          "AND time BETWEEN ? AND ? AND kind = ? AND output_tokens = ? AND (input_tokens = ?7 OR "
          "input_tokens + cache_creation_tokens + cache_read_tokens IN (?7, ?8)) "
          "AND key NOT IN (SELECT key FROM unlinked_imports)",
          slot_of(imported.time - slack), slot_of(imported.time + slack), imported.time - slack,
          imported.time + slack, message_kind::call, t.output, t.input, t.prompt())
      .has_value();
}

void unlinked_imports::add(const message& imported, row_id session) {
  any_ = true;
  db_.run("INSERT OR IGNORE INTO unlinked_imports VALUES (?, ?, ?, ?, ?, ?)", imported.key, session,
          imported.time, imported.tokens.output, imported.tokens.input, imported.tokens.prompt());
}

std::vector<message_key> unlinked_imports::take_covered_by(const message& call, row_id session) {
  if (!any_) any_ = db_.value<int>("SELECT 1 FROM unlinked_imports").has_value();
  std::vector<message_key> keys;
  if (any_ == false) return keys;
  auto row = db_.query(
      "DELETE FROM unlinked_imports WHERE session = ? OR (output = ? AND time BETWEEN ? AND ? AND "
      "(input IN (?5, ?6) OR prompt = ?6)) RETURNING key",
      call.standing == standing::imported ? 0 : session, call.tokens.output, call.time - slack,
      call.time + slack, call.tokens.input, call.tokens.prompt());
  while (row.next()) keys.push_back(row.integer(0));
  return keys;
}

}  // namespace budi
