#include "actors/providers/opencode/store.hpp"

#include <fmt/core.h>

#include <array>
#include <map>

#include "actors/enrichers/activity.hpp"
#include "actors/providers/opencode/record.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/reading/json_records.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"

namespace budi::opencode {

namespace {

using namespace std::chrono_literals;

struct high_marks {
  std::int64_t row = 0;
  timestamp updated;
  void fields(auto& visit) { visit(row, updated); }
};

/// Rows are updated in place, so a pass walks the whole table and reads those that are new, were
/// updated since about the last pass, or had no usage then. It may take several turns.
struct table_position {
  high_marks passed;
  high_marks passing;
  void fields(auto& visit) { visit(passed, passing); }
};

struct store_state {
  table_position messages;
  table_position session_messages;
  counted_rows counted;
  std::int64_t inode = 0;
  void fields(auto& visit) { visit(messages, session_messages, counted, inode); }
};

class table_reader {
 public:
  table_reader(database& db, std::string_view provider, std::string table)
      : db_(db),
        provider_(provider),
        table_(std::move(table)),
        columns_(db.columns_of(table_)),
        has_parts_(!db.columns_of("part").empty()) {}

  bool exists() const {
    return columns_.contains("data") && columns_.contains("session_id") &&
           columns_.contains("time_updated");
  }

  /// True when the pass is complete.
  bool read(table_position& at, counted_rows& counted, batch_builder& out) {
    constexpr int rows_per_turn = 2000;
    constexpr auto overlap = 1min;
    if (!exists()) return true;
    int taken = 0;
    for (auto row = db_.query(
             fmt::format("SELECT rowid, time_updated, id FROM {} WHERE rowid > ? ORDER BY rowid",
                         table_),
             at.passing.row);
         row.next();) {
      const auto updated = from_epoch_ms(row.integer(1));
      // One row from the future must not hide those that come after it.
      at.passing = {row.integer(0), std::max(at.passing.updated, std::min(updated, started_))};
      if (at.passing.row <= at.passed.row && updated < at.passed.updated - overlap &&
          !counted.awaits(std::string{row.text(2)}))
        continue;
      add(at.passing.row, counted, out);
      if (++taken == rows_per_turn) return false;
    }
    at = {at.passing, {}};
    return true;
  }

  /// Holds the total of each session of which a row was read against its messages.
  void check_totals(batch_builder& out) {
    const auto has = db_.columns_of("session");
    if (!has.contains("tokens_input")) return;
    for (const auto& [id, known] : sessions_) {
      auto own =
          db_.query("SELECT " +
                        columns_or_null(has, {"tokens_input", "tokens_output", "tokens_reasoning",
                                              "tokens_cache_write", "tokens_cache_read"}) +
                        " FROM session WHERE id = ?",
                    id);
      if (!own.next()) continue;
      const token_counts stated{own.integer(0), own.integer(1) + own.integer(2), own.integer(3),
                                own.integer(4)};
      if (stated.total() == 0) continue;
      token_counts counted;
      timestamp latest;
      for (auto row = db_.query(select("session_id = ?"), id); row.next();) {
        counted += summed_tokens(parse_leniently(row.text(3)).root());
        latest = std::max(latest, from_epoch_ms(row.integer(2)));
      }
      out.check({known.facts.root_id, id, latest, stated, counted});
    }
  }

 private:
  struct known_session {
    session facts;
    std::optional<std::map<timestamp, label>> activities;
  };

  std::string select(std::string_view condition) const {
    return fmt::format("SELECT id, {}, time_created, data, session_id FROM {} WHERE {}",
                       column_or_null(columns_, "type"), table_, condition);
  }

  static record record_in(const rows& row, const json_document& data) {
    return {std::string{row.text(0)},
            row.is_null(1) ? data["role"].string() : std::string{row.text(1)},
            data.root(),
            {},
            from_epoch_ms(row.integer(2))};
  }

  void load_parts(record& found) {
    if (!has_parts_) return;
    for (auto row = db_.query("SELECT data FROM part WHERE message_id = ? ORDER BY id", found.id);
         row.next();) {
      found.parts.push_back(parse_leniently(row.text(0)));
    }
  }

  void add(std::int64_t number, counted_rows& counted, batch_builder& out) {
    auto row = db_.query(select("rowid = ?"), number);
    if (!row.next()) return;
    const auto data = parse_leniently(row.text(3));
    if (!data.root().is_object())
      return out.skip(fmt::format("row {} of {} is not a JSON object", number, table_));
    auto found = record_in(row, data);
    load_parts(found);
    const std::string session_id{row.text(4)};
    add_record(
        provider_, found, session_of(session_id).facts,
        [&](timestamp time) { return activity_at(session_id, time); }, counted, out);
  }

  /// The session's parent, if it has one; its other facts go to `facts`.
  std::string load_session(const std::string& id, session& facts) {
    for (const std::string table : {"session_v2", "session"}) {
      const auto has = db_.columns_of(table);
      if (!has.contains("id")) continue;
      auto row = db_.query(
          fmt::format("SELECT {}, {}, {}, {} FROM {} WHERE id = ?",
                      column_or_null(has, "parent_id"), column_or_null(has, "directory"),
                      column_or_null(has, "version"), column_or_null(has, "time_created"), table),
          id);
      if (!row.next()) continue;
      std::string parent;
      row.read(parent, facts.directory, facts.version, facts.created);
      return parent;
    }
    return {};
  }

  known_session& session_of(const std::string& id) {
    const auto [entry, added] = sessions_.try_emplace(id, known_session{{id}});
    auto& facts = entry->second.facts;
    if (!added) return entry->second;
    auto parent = load_session(id, facts);
    facts.is_child = !parent.empty();
    if (facts.is_child) facts.thread = thread_named(id);
    session ignored;
    for (int depth = 0; !parent.empty() && depth < limits::folder_depth; ++depth) {
      facts.root_id = parent;
      parent = load_session(facts.root_id, ignored);
    }
    return entry->second;
  }

  label activity_at(const std::string& session_id, timestamp time) {
    auto& activities = session_of(session_id).activities;
    if (!activities) {
      activities.emplace();
      const auto* is_user = columns_.contains("type")
                                ? "session_id = ? AND type = 'user'"
                                : "session_id = ? AND instr(data, '\"user\"')";
      for (auto row = db_.query(select(is_user), session_id); row.next();) {
        const auto data = parse_leniently(row.text(3));
        auto user = record_in(row, data);
        if (user.role != "user") continue;
        load_parts(user);
        if (auto heard = classify_prompt(prompt_text(user)))
          (*activities)[time_in(data["time"]["created"]).value_or(user.created)] =
              std::move(*heard);
      }
    }
    const auto next = activities->upper_bound(time);
    return next == activities->begin() ? label{} : std::prev(next)->second;
  }

  database& db_;
  std::string_view provider_;
  std::string table_;
  std::set<std::string> columns_;
  bool has_parts_;
  timestamp started_ = now();
  std::map<std::string, known_session> sessions_;
};

}  // namespace

batch read_database(std::string_view provider, const source_cursor& cursor) {
  return read_store(cursor, [&](database& db, batch_builder& out) {
    auto state = unpack<store_state>(cursor.state);
    const auto inode = stamp_of(cursor.path).value_or(file_stamp{}).inode;
    if (state.inode != inode) state = {.counted = state.counted, .inode = inode};
    const bool resumed = state.messages.passing.row != 0 || state.session_messages.passing.row != 0;
    table_reader first{db, provider, "message"};
    table_reader second{db, provider, "session_message"};
    // Plugins keep databases of their own in the same folder.
    const bool is_agents =
        after_last(cursor.path, '/').starts_with(provider) || !db.columns_of("session").empty();
    if (!first.exists() && !second.exists() && is_agents &&
        db.value<int>("SELECT 1 FROM sqlite_schema")) {
      out.cursor().tally = {};
      out.unknown("the database has no message table that budi can read");
    }

    const bool done = first.read(state.messages, state.counted, out) &&
                      second.read(state.session_messages, state.counted, out);
    first.check_totals(out);
    out.cursor().state = pack(state);
    // Rows behind a pass of several turns may have changed meanwhile, so a quick one follows it.
    return done && (!resumed || cursor.stamp == store_stamp(cursor.path));
  });
}

}  // namespace budi::opencode
