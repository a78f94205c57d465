#include "storage/message_table.hpp"

#include <fmt/core.h>

#include "messages/error.hpp"

namespace budi {

namespace {

/// Hands `visit` the values of a row of `messages` after its id, in the table's column order.
template <class Message, class Refs>
auto with_columns(Message& m, Refs& refs, const auto& visit) {
  return visit(m.key, m.kind, m.standing, m.time, refs.session, refs.context, refs.model,
               refs.activity, m.tokens.input, m.tokens.output, m.tokens.cache_write,
               m.tokens.cache_read, m.tokens.cache_write_1h, m.terms.tier, m.terms.fast,
               m.terms.us_only, m.terms.spans_calls, m.terms.web_searches, m.terms.billed,
               m.terms.agent_estimate, m.cost.ingested, m.cost.effective, m.cost.input,
               m.cost.output, m.cost.cache_write, m.cost.cache_read, m.cost.cache_savings,
               m.cost.source, m.cost.rate_assumed);
}

}  // namespace

std::optional<row_id> message_table::find(message_key key) {
  return db_.value<row_id>("SELECT id FROM messages WHERE key = ?", key);
}

stored_message message_table::load(row_id id) {
  stored_message stored;
  auto& m = stored.value;
  auto row = db_.query("SELECT * FROM messages WHERE id = ?", id);
  const bool found = row.next();
  if (found) with_columns(m, stored.refs, [&](auto&... values) { row.read(stored.id, values...); });

  static const auto names_sql = fmt::format(
      "SELECT session_id, models.name, key, value, detail, {} FROM sessions, models, labels, "
      "contexts WHERE sessions.id = ? AND models.id = ? AND labels.id = ? AND contexts.id = ?",
      context_columns);
  auto names = db_.query(names_sql, stored.refs.session, stored.refs.model, stored.refs.activity,
                         stored.refs.context);
  if (!found || !names.next()) {
    throw failure{error_code::storage_corrupt,
                  fmt::format("cannot use {}: message {} is incomplete", db_.path().string(), id)};
  }
  names.read(m.session, m.model, m.activity.key, m.activity.value, m.activity.detail);
  m.context = read_context(names, 5);

  auto tags = db_.query(
      "SELECT ref, label, key, value, detail FROM tags JOIN labels ON labels.id = label "
      "WHERE message = ? ORDER BY ref",
      id);
  while (tags.next()) {
    auto& added = m.tags.emplace_back();
    tags.read(added.ref, stored.refs.labels.emplace_back(), added.label.key, added.label.value,
              added.label.detail);
  }
  return stored;
}

bool message_table::write(std::optional<row_id> id, const message& m, const message_refs& refs) {
  const auto written = with_columns(m, refs, [&](const auto&... values) {
    return db_.run(
        "INSERT OR IGNORE INTO messages VALUES "
        "(?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)",
        id, values...);
  });
  if (written == 0) return false;
  const auto message_id = db_.last_row_id();
  for (std::size_t i = 0; i < m.tags.size(); ++i) {
    db_.run("INSERT INTO tags VALUES (?, ?, ?)", message_id, m.tags[i].ref, refs.labels[i]);
  }
  return true;
}

bool message_table::insert(const message& m, const message_refs& refs) {
  return write(std::nullopt, m, refs);
}

void message_table::replace(row_id id, const message& m, const message_refs& refs) {
  remove(id);
  write(id, m, refs);
}

void message_table::remove(row_id id) {
  db_.run("DELETE FROM tags WHERE message = ?", id);
  db_.run("DELETE FROM messages WHERE id = ?", id);
}

}  // namespace budi
