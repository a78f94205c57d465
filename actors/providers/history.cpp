#include "actors/providers/history.hpp"

#include <fmt/core.h>

#include "actors/enrichers/git_enricher.hpp"
#include "actors/reading/foreign_store.hpp"
#include "messages/error.hpp"
#include "messages/hash.hpp"
#include "storage/message_table.hpp"
#include "storage/schema.hpp"

namespace budi {

namespace {

constexpr std::int64_t rows_per_turn = 4000;

std::string known_or_empty(std::string_view text) {
  return text == "Unassigned" || text == "unknown" || text == "(untagged)" ? "" : std::string{text};
}

void add_legacy_tags(database& db, std::string_view id, message& m) {
  for (auto row = db.query(
           "SELECT key, value FROM tags WHERE message_id = ? AND key IN ('activity', 'file_path')",
           id);
       row.next();) {
    if (row.text(0) == tag_keys::file) {
      m.add(plain_tag(tag_keys::file, std::string{row.text(1)}, tag_detail::medium));
    } else {
      m.activity = {std::string{tag_keys::activity}, std::string{row.text(1)}, tag_detail::low};
    }
  }
}

message legacy_message(const rows& row) {
  message m{.standing = standing::imported, .restored = true};
  auto& place = m.context;
  std::int64_t number = 0;
  std::string id;
  std::string request;
  std::string time;
  row.read(number, id, request, time, m.session, m.model, m.tokens.input, m.tokens.output,
           m.tokens.cache_write, m.tokens.cache_read, place.provider, place.cwd);
  if (place.provider.empty()) place.provider = "claude_code";
  place.repo_id = known_or_empty(row.text(12));
  if (!place.repo_id.empty()) place.repo_hash = repository_hash(place.repo_id);
  place.branch = known_or_empty(row.text(13));
  place.surface = parse_surface(row.text(14))
                      .value_or(place.provider == "cursor" ? surface::cursor : surface::terminal);
  m.time = parse_timestamp(time).value_or(timestamp{});
  if (row.real(15) > 0) m.terms.billed = from_dollars(row.real(15) / 100);
  const bool from_proxy = row.text(16) == "proxy_estimated";
  if (from_proxy) m.add(plain_tag("cost_confidence", "proxy_estimated"));
  if (m.session.empty()) m.session = "imported-" + time.substr(0, 10);
  // For Claude Code, `request_id` is the id that a transcript's call is keyed by. Nothing links
  // the other rows, so they are provisional: see `unlinked_imports`.
  m.provisional = from_proxy || place.provider != "claude_code" || request.empty();
  m.key = m.provisional ? hash_of("analytics.db", id) : hash_of(place.provider, request);
  return m;
}

/// The original counts tool results as user messages, so only its calls are taken.
bool read_legacy(database& db, std::int64_t& last, batch_builder& out) {
  const auto has = db.columns_of("messages");
  const auto column = [&](const std::string& name) { return column_or_null(has, name); };
  const bool has_tags = db.columns_of("tags").contains("message_id");
  auto row = db.query(
      fmt::format("SELECT rowid, {}, {}, timestamp, session_id, model, input_tokens, "
                  "output_tokens, cache_creation_tokens, cache_read_tokens, "
                  "{}, {}, {}, {}, {}, coalesce({}, {}), {} FROM messages WHERE role = 'assistant' "
                  "AND rowid > ? ORDER BY rowid LIMIT ?",
                  has.contains("id") ? "id" : "uuid", column("request_id"), column("provider"),
                  column("cwd"), column("repo_id"), column("git_branch"), column("surface"),
                  column("cost_cents_ingested"), column("cost_cents"), column("cost_confidence")),
      last, rows_per_turn);
  std::int64_t taken = 0;
  for (; row.next(); ++taken) {
    last = row.integer(0);
    auto m = legacy_message(row);
    if (has_tags) add_legacy_tags(db, row.text(1), m);
    if (m.tokens.total() != 0 || m.terms.billed) out.add(std::move(m));
  }
  return taken < rows_per_turn;
}

/// Runs `work`, and tallies damage instead of stopping at it.
void despite_damage(batch_builder& out, const std::function<void()>& work) {
  try {
    work();
  } catch (const failure& problem) {
    if (problem.code() != error_code::storage_corrupt) throw;
    out.skip("a part of the file is damaged");
  }
}

/// Row by row, so that a damaged page costs only what is on it.
bool read_own(database& db, std::int64_t& last, batch_builder& out) {
  constexpr std::int64_t beyond_any_gap = 100'000;
  checked_schema_version(db);
  std::int64_t highest = last + 1;
  bool knows_highest = false;
  despite_damage(out, [&] {
    highest = db.value<std::int64_t>("SELECT max(id) FROM messages").value_or(0);
    knows_highest = true;
    for (auto row = db.query("SELECT key FROM withdrawn_keys WHERE ? = 0", last); row.next();)
      out.withdraw(row.integer(0));
  });
  dictionary names{db};
  message_table table{db, names};
  for (const auto end = last + rows_per_turn; last < end;) {
    despite_damage(out, [&, id = ++last] {
      auto stored = table.load(id);
      if (!stored) return;
      auto& m = stored->value;
      m.restored = true;
      m.provisional = m.standing != standing::imported ||
                      db.value<int>("SELECT 1 FROM unlinked_imports WHERE key = ?", m.key);
      out.add(std::move(m));
    });
    if (knows_highest && last >= highest) return true;
  }
  return !knows_highest && last > out.cursor().tally.records + beyond_any_gap;
}

class other_database final : public provider {
 public:
  provider_info info() const override { return {"history", "Imported history"}; }
  std::vector<std::filesystem::path> homes(const environment& /*env*/) const override { return {}; }
  std::vector<std::filesystem::path> watch_roots(
      const std::filesystem::path& /*home*/) const override {
    return {};
  }
  std::optional<std::string> source_of(std::string_view /*file*/) const override {
    return std::nullopt;
  }

  batch read(source_cursor cursor) const override {
    batch_builder out{std::move(cursor)};
    auto& at = out.cursor();
    with_store(at.path, [&](database& db) {
      const auto columns = db.columns_of("messages");
      if (!columns.contains("standing") && !columns.contains("role")) {
        throw failure{
            error_code::failed,
            at.path + " holds no budi history; name a backup, or the original budi's analytics.db"};
      }
      at.caught_up = columns.contains("standing") ? read_own(db, at.offset, out)
                                                  : read_legacy(db, at.offset, out);
    });
    return out.finish();
  }
};

}  // namespace

const provider& history_provider() {
  static const other_database instance;
  return instance;
}

legacy_outline outline_legacy_database(const std::string& path) {
  legacy_outline outline;
  with_store(path, [&](database& db) {
    auto row = db.query(fmt::format(
        "SELECT count(*), sum({} = 'proxy_estimated') FROM messages WHERE role = 'assistant'",
        column_or_null(db.columns_of("messages"), "cost_confidence")));
    if (row.next()) row.read(outline.calls, outline.proxy_calls);
  });
  return outline;
}

}  // namespace budi
