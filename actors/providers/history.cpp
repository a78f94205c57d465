#include "actors/providers/history.hpp"

#include <algorithm>
#include <span>

#include <fmt/core.h>

#include "actors/enrichers/git_enricher.hpp"
#include "actors/reading/foreign_store.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "storage/history/cursor_table.hpp"
#include "storage/history/delivery_tables.hpp"
#include "storage/history/message_table.hpp"
#include "storage/history/reading_table.hpp"
#include "storage/history/recovery/damage.hpp"
#include "storage/history/recovery/salvage.hpp"
#include "storage/history/running_totals.hpp"
#include "storage/sqlite/schema.hpp"
#include "storage/sqlite/snapshot/snapshot.hpp"

namespace budi {

namespace {

constexpr std::int64_t rows_per_turn = 4000;
/// About 10,000 rows. Each turn reads all the names again.
constexpr std::size_t pages_per_turn = 100;
/// After this many unreadable rows on end, the rest of a table is taken to be lost.
constexpr std::int64_t widest_gap = 100'000;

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
                  "AND rowid >= ? + 1 ORDER BY rowid LIMIT ?",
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

void tally_losses(std::int64_t count, batch_builder& out) {
  for (; count > 0; --count) out.skip("a part of the file is damaged");
}

/// Steps over the rows of a damaged page. SQLite says where the next is only by reading it.
/// The queries seek the first row that is wanted, since the one before may lie on that page.
bool read_legacy_despite_damage(database& db, std::int64_t& last, batch_builder& out) {
  const auto is_sound = [](const auto& work) {
    try {
      return work(), true;
    } catch (const failure& problem) {
      if (problem.code() != error_code::storage_corrupt) throw;
      return false;
    }
  };
  bool at_end = false;
  const auto before = last;
  if (is_sound([&] { at_end = read_legacy(db, last, out); })) return at_end;
  tally_losses(1, out);
  if (last == before) ++last;
  for (const auto end = last + widest_gap; last < end; ++last) {
    if (is_sound(
            [&] { db.value<int>("SELECT 1 FROM messages WHERE rowid >= ? + 1 LIMIT 1", last); }))
      return false;
  }
  return true;
}

bool read_own(database& db, std::int64_t& last, batch_builder& out) {
  for (auto row = db.query("SELECT key FROM withdrawn_keys WHERE ? = 0", last); row.next();)
    out.withdraw(row.integer(0));
  if (last == 0) {
    out.delivered() = load_deliveries(db);
    for (const auto& reading : all_stored_readings(db)) out.add(reading);
    for (auto& total : all_running_totals(db)) out.add_total(std::move(total));
  }
  dictionary names{db};
  message_table table{db, names};
  auto row =
      db.query("SELECT id FROM messages WHERE id > ? ORDER BY id LIMIT ?", last, rows_per_turn);
  std::int64_t taken = 0;
  for (; row.next(); ++taken) {
    last = row.integer(0);
    auto stored = table.load(last);
    if (!stored) continue;
    mark_restored(db, stored->value);
    out.add(std::move(stored->value));
  }
  return taken < rows_per_turn;
}

failure holds_no_history(const std::string& path) {
  return {error_code::failed,
          path +
              " holds no budi history that can be read, and was left untouched; name a backup, or "
              "the original budi's analytics.db"};
}

/// One turn through SQLite. The cursor's offset is the last row that was read.
batch read_rows(database& db, source_cursor cursor) {
  batch_builder out{std::move(cursor)};
  auto& at = out.cursor();
  // With this, SQLite reads a file that is shorter than its header says. Nothing is written.
  db.run_script("PRAGMA writable_schema = ON");
  const auto columns = db.columns_of("messages");
  if (columns.contains("role")) {
    at.caught_up = read_legacy_despite_damage(db, at.offset, out);
    return out.finish();
  }
  if (columns.contains("standing")) checked_schema_version(db);
  // A damaged branch of a table can hide rows without any error.
  if (!columns.contains("standing") || (at.offset == 0 && integrity_problem(db, false)))
    throw failure{error_code::storage_corrupt, at.path};
  at.caught_up = read_own(db, at.offset, out);
  return out.finish();
}

/// One turn without SQLite. The cursor's state is the survey, and its offset counts pages.
batch read_pages(source_cursor cursor) {
  batch_builder out{std::move(cursor)};
  auto& at = out.cursor();
  const sqlite_pages pages{at.path};
  const bool is_first = at.state.empty();
  auto survey = is_first ? survey_pages(pages) : unpack<page_survey>(at.state);
  if (is_first) {
    if (survey.message_pages.empty() && !is_set_aside(at.path)) throw holds_no_history(at.path);
    tally_losses(survey.losses, out);
    at.state = pack(survey);
  }
  const auto left = std::span{survey.message_pages}.subspan(static_cast<std::size_t>(at.offset));
  const auto turn = left.first(std::min(left.size(), pages_per_turn));
  auto found = salvage(pages, survey, turn);
  if (is_first) {
    for (const auto key : found.withdrawn) out.withdraw(key);
    out.delivered() = std::move(found.delivered);
    for (const auto& reading : found.readings) out.add(reading);
    for (auto& total : found.totals) out.add_total(std::move(total));
  }
  for (auto& m : found.messages) out.add(std::move(m));
  tally_losses(found.losses, out);
  at.offset += std::ssize(turn);
  at.caught_up = turn.size() == left.size();
  if (at.caught_up) at.state.clear();
  return out.finish();
}

class other_database final : public provider {
 public:
  provider_info info() const override { return {"history", "Imported history", 2}; }
  std::vector<std::filesystem::path> homes(const environment& /*env*/) const override { return {}; }
  std::vector<std::filesystem::path> watch_roots(
      const std::filesystem::path& /*home*/) const override {
    return {};
  }
  std::optional<std::string> source_of(std::string_view /*file*/) const override {
    return std::nullopt;
  }

  batch read(source_cursor cursor) const override {
    if (!stamp_of(cursor.path))
      throw failure{error_code::not_found, cursor.path + " does not exist; check the path"};
    if (!cursor.state.empty()) return read_pages(std::move(cursor));
    try {
      batch turn;
      read_snapshot(cursor.path, [&](database& db) { turn = read_rows(db, cursor); });
      return turn;
    } catch (const failure& problem) {
      // Its errors must never be taken for those of our own database.
      if (problem.code() == error_code::storage_busy || problem.code() == error_code::storage_newer)
        throw failure{error_code::failed, problem.what()};
    }
    return read_pages(rewound(cursor));
  }
};

}  // namespace

const provider& history_provider() {
  static const other_database instance;
  return instance;
}

std::optional<read_tally> merged_history(database& db, const std::filesystem::path& file) {
  const auto info = history_provider().info();
  const auto cursor = load_cursor(db, std::string{info.id}, file.string());
  const bool is_merged =
      cursor.caught_up && (cursor.revision == info.revision || !is_set_aside(file));
  return is_merged ? std::optional{cursor.tally} : std::nullopt;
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
