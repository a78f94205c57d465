#include "actors/providers/copilot_cli/copilot_cli.hpp"

#include "actors/providers/copilot_cli/events.hpp"
#include "actors/providers/copilot_cli/rows.hpp"
#include "actors/reading/foreign_store.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using namespace copilot_cli;

batch read_events(source_cursor cursor) {
  const auto folder = fs::path{cursor.path}.parent_path();
  const auto in_store = [&] {
    std::vector<message> calls;
    const auto store = folder.parent_path().parent_path() / store_name;
    if (stamp_of(store))
      with_store(store.string(),
                 [&](database& db) { calls = calls_in_store(db, folder.filename().string()); });
    return calls;
  };
  return read_lines(std::move(cursor),
                    [&](const auto& at) { return make_event_parser(at, in_store); });
}

/// An older version's log may have been read before these rows were there. Reading it again with
/// them withdraws the estimates that they replace.
void replace_estimates(const fs::path& events, const std::vector<message>& calls,
                       batch_builder& out) {
  const auto stamp = stamp_of(events);
  if (!stamp) return;
  const auto tail = std::min<std::int64_t>(stamp->size, limits::read_buffer_bytes);
  if (contains(input_file{events}.read(stamp->size - tail, static_cast<std::size_t>(tail)),
               "\"session.usage_record\""))
    return;
  auto again = read_lines(
      {.path = events.generic_string()},
      [&](const auto& at) { return make_event_parser(at, [&] { return calls; }); }, whole_file);
  for (const auto key : again.withdrawn) out.withdraw(key);
  for (auto& m : again.messages) out.add(std::move(m));
}

/// The last row that was read. If it is no longer there, the database has been made anew.
struct last_row {
  std::int64_t id = 0;
  std::string created_at;
  void fields(auto& visit) { visit(id, created_at); }
};

bool read_rows(database& db, batch_builder& out) {
  constexpr int rows_per_turn = 2000;
  auto& cursor = out.cursor();
  const auto columns = db.columns_of("assistant_usage_events");
  if (!columns.contains("input_tokens")) {
    cursor.tally = {};
    if (!columns.empty()) out.unknown("assistant_usage_events has no counts that budi can read");
    return true;
  }
  auto last = unpack<last_row>(cursor.state);
  if (db.value<std::string>("SELECT created_at FROM assistant_usage_events WHERE id = ?",
                            last.id) != last.created_at)
    last = {};
  std::set<std::string> sessions;
  int taken = 0;
  for (auto row = db.query("SELECT id, created_at, session_id FROM assistant_usage_events WHERE id "
                           "> ? ORDER BY id LIMIT ?",
                           last.id, rows_per_turn);
       row.next(); ++taken) {
    row.read(last.id, last.created_at);
    sessions.emplace(row.text(2));
  }
  for (const auto& session : sessions) {
    const auto calls = calls_in_store(db, session);
    for (const auto& call : calls) out.add(call);
    replace_estimates(fs::path{cursor.path}.parent_path() / "session-state" /
                          fs::path{session}.filename() / "events.jsonl",
                      calls, out);
  }
  cursor.state = pack(last);
  return taken < rows_per_turn;
}

class copilot_sessions final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Copilot CLI", 4}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("COPILOT_HOME").value_or(env.home() / ".copilot")};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override { return {home}; }

  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    return parts.size() <= 2 && parts[0] == "session-state";
  }

  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(without_wal(file) == store_name || file.ends_with("/events.jsonl"),
                     without_wal(file));
  }

  std::optional<file_stamp> stamp(const std::string& source) const override {
    return store_stamp(source);
  }

  batch read(source_cursor cursor) const override {
    return cursor.path.ends_with(store_name) ? read_store(cursor, read_rows)
                                             : read_events(std::move(cursor));
  }
};

}  // namespace

const provider& copilot_cli_provider() {
  static const copilot_sessions instance;
  return instance;
}

}  // namespace budi
