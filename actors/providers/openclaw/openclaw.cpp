#include "actors/providers/openclaw/openclaw.hpp"

#include <zstd.h>

#include <algorithm>

#include "actors/providers/codex/codex.hpp"
#include "actors/providers/codex/lineage.hpp"
#include "actors/providers/openclaw/echo.hpp"
#include "actors/providers/pi/entries.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/reading/json_repair.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

/// How many parts of a path below `agents` name a Codex home: the agent's own, or one for a login.
/// 0 for a path that is neither in one nor on the way to one.
std::size_t codex_home_depth(const std::vector<std::string>& parts) {
  if (parts.size() < 3 || parts[1] != "agent") return 0;
  if (parts[2] == "codex-home") return 3;
  return parts[2] == "cli-auth" && (parts.size() == 3 || parts[3] == "codex") ? 5 : 0;
}

bool is_rollout(std::string_view file) {
  return after_last(file, '/').starts_with("rollout-") && codex::is_rollout(file);
}

/// Whether the agent that a log or database belongs to has a Codex home.
bool runs_codex(const fs::path& source) {
  const auto own = source.parent_path().parent_path() / "agent";
  std::error_code error;
  return fs::exists(own / "codex-home", error) || fs::exists(own / "cli-auth" / "codex", error);
}

/// Empty if it is damaged or too large.
std::string decompress(std::string_view bytes, std::int64_t size) {
  if (size <= 0 || size > std::int64_t{limits::line_bytes}) return {};
  std::string text(static_cast<std::size_t>(size), '\0');
  const auto got = ZSTD_decompress(text.data(), text.size(), bytes.data(), bytes.size());
  text.resize(ZSTD_isError(got) != 0 ? 0 : got);
  return text;
}

void read_stored_session(database& db, const std::set<std::string>& columns, const std::string& id,
                         batch_builder& out) {
  const auto session = pi::make_entry_parser(
      {.provider = out.cursor().provider, .path = id + ".jsonl"}, runs_codex(out.cursor().path));
  auto row = db.query("SELECT event_json, " + column_or_null(columns, "event_zstd") + ", " +
                          column_or_null(columns, "event_utf8_bytes") +
                          " FROM transcript_events WHERE session_id = ? ORDER BY seq",
                      id);
  while (row.next()) {
    auto text = row.is_null(0) ? decompress(row.text(1), row.integer(2)) : std::string{row.text(0)};
    if (session->parse(text, out)) continue;
    repair_json_text(text);
    if (!session->parse(text, out)) out.skip("an event is not a JSON object");
  }
}

/// The state is a hash of each session's extent. A session that differs is read again whole.
bool read_stored_events(database& db, batch_builder& out) {
  constexpr int sessions_per_turn = 20;
  const auto columns = db.columns_of("transcript_events");
  if (!columns.contains("event_json")) {
    if (!columns.empty()) out.unknown("transcript_events has no events that budi can read");
    return true;
  }
  const auto known = unpack<std::vector<std::int64_t>>(out.cursor().state);
  std::vector<std::int64_t> read;
  int changed = 0;
  for (auto row =
           db.query("SELECT session_id, max(seq), count(*) FROM transcript_events GROUP BY 1");
       row.next();) {
    const auto extent = hash_of(row.text(0), row.integer(1), row.integer(2));
    if (!std::ranges::binary_search(known, extent)) {
      if (++changed > sessions_per_turn) continue;
      read_stored_session(db, columns, std::string{row.text(0)}, out);
    }
    read.push_back(extent);
  }
  std::ranges::sort(read);
  out.cursor().state = pack(read);
  return changed <= sessions_per_turn;
}

class openclaw_agents final : public provider {
 public:
  provider_info info() const override { return {openclaw::provider_id, "OpenClaw", 4}; }

  std::vector<fs::path> homes(const environment& env) const override {
    if (auto chosen = env.folder("OPENCLAW_STATE_DIR")) return {*chosen};
    const auto home = env.folder("OPENCLAW_HOME").value_or(env.home());
    return {home / ".openclaw", home / ".clawdbot"};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "agents"};
  }

  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    if (const auto depth = codex_home_depth(parts); depth > 0)
      return parts.size() <= depth || parts[depth].ends_with("sessions");
    return parts.size() == 1 || parts[1] == "sessions" ||
           (parts.size() == 2 && parts[1] == "agent");
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    if (codex_home_depth(split(file, '/')) > 0) return source_if(is_rollout(file), file);
    const bool is_log = file.ends_with(".jsonl") || file.ends_with(".jsonl.zst") ||
                        contains(file, ".jsonl.deleted.") || contains(file, ".jsonl.reset.");
    // A trajectory is a debugging log of the session beside it.
    if (contains(after_last(file, '/'), ".trajectory.")) return std::nullopt;
    return source_if(
        (is_log && contains(file, "/sessions/")) || without_wal(file).ends_with(store_name),
        without_wal(file));
  }
  std::optional<file_stamp> stamp(const std::string& source) const override {
    return store_stamp(source);
  }

  batch read(source_cursor cursor) const override {
    if (cursor.path.ends_with(store_name)) return read_store(cursor, read_stored_events);
    if (is_rollout(cursor.path)) return codex_provider().read(std::move(cursor));
    return read_lines(std::move(cursor), [](const source_cursor& at) {
      return pi::make_entry_parser(at, runs_codex(at.path));
    });
  }

 private:
  static constexpr std::string_view store_name = "/openclaw-agent.sqlite";
};

}  // namespace

const provider& openclaw_provider() {
  static const openclaw_agents instance;
  return instance;
}

}  // namespace budi
