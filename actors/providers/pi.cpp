#include "actors/providers/pi.hpp"

#include <zstd.h>

#include <algorithm>

#include "actors/reading/conversation.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/json_repair.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/hash.hpp"
#include "messages/packing.hpp"
#include "messages/text.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

struct parser_state {
  conversation talk;
  timestamp started;
  std::string model;
  std::string host;
  tool_tracker tools;
  void fields(auto& visit) { visit(talk, started, model, host, tools); }
};

class parser final : public record_parser {
 public:
  explicit parser(const source_cursor& cursor)
      : provider_(cursor.provider), state_(unpack<parser_state>(cursor.state)) {
    if (state_.talk.session.empty())
      state_.talk = {.session = fs::path{cursor.path}.stem(), .time = modified_time(cursor)};
  }

  std::string state() override { return pack(state_); }

 private:
  /// An entry's id is unique only within its file, and a fork copies it with its time.
  message make(json_view entry, message_kind kind) const {
    auto made = state_.talk.make(hash_of(provider_, entry["id"].text(), entry["timestamp"].text(),
                                         static_cast<std::int64_t>(kind)),
                                 kind);
    if (made.time < state_.started) made.standing = standing::copy;
    return made;
  }

  message make_call(json_view entry, json_view holder, batch_builder& out) const {
    const auto usage = holder["usage"];
    if (lacks_all(usage, {"input", "output"}))
      out.unknown("an entry has usage that budi cannot read");
    auto call = make(entry, message_kind::call);
    call.model = holder["model"].is_text() ? holder["model"].string() : state_.model;
    call.terms.host = holder["model"].is_text() ? holder["provider"].string() : state_.host;
    call.set_usage({count_in(usage["input"]), count_in(usage["output"]),
                    count_in(usage["cacheWrite"]), count_in(usage["cacheRead"]),
                    count_in(usage["cacheWrite1h"])});
    call.terms.agent_estimate = agent_estimate(usage["cost"]["total"].number());
    return call;
  }

  void on_record(json_view entry, batch_builder& out) override {
    auto& talk = state_.talk;
    talk.time = time_in(entry["timestamp"]).value_or(talk.time);
    const auto type = entry["type"].text();
    if (type == "session") {
      remember(talk.session, entry["id"].text());
      remember(talk.cwd, entry["cwd"].text());
      state_.started = talk.time;
    }
    if (type == "model_change") {
      remember(state_.model, entry["modelId"].text());
      remember(state_.host, entry["provider"].text());
    }
    if (type == "compaction") out.add(make(entry, message_kind::compaction));
    if (type == "message") return on_message(entry, entry["message"], out);
    if (!entry["usage"].is_object()) return;
    auto call = make_call(entry, entry, out);
    call.context.subagent = type == "compaction" ? "compaction" : "side call";
    out.add(std::move(call));
  }

  void on_message(json_view entry, json_view said, batch_builder& out) {
    const auto role = said["role"].text();
    if (role == "user") {
      state_.talk.hear(text_in(said["content"]));
      return out.add(make(entry, message_kind::prompt));
    }
    if (role == "toolResult") {
      const auto outcome = said["isError"].is_true() ? failure_outcome(text_in(said["content"]))
                                                     : tag_detail::success;
      if (auto amendment = state_.tools.finish(said["toolCallId"].text(), outcome))
        out.add(std::move(*amendment));
    }
    // OpenClaw mirrors what it delivers to a chat, under its own name.
    if (!said["usage"].is_object() || said["provider"].text() == "openclaw") return;
    auto call = make_call(entry, said, out);
    if (role == "assistant") {
      remember(state_.model, call.model);
      remember(state_.host, call.terms.host);
    } else {
      call.context.subagent = "side call";
    }
    for (const auto block : said["content"].items()) {
      if (block["type"].text() != "toolCall") continue;
      state_.tools.start(call, block["id"].text(), block["name"].text());
      add_file_hints(call, block["name"].text(), block["arguments"]);
    }
    out.add(std::move(call));
  }

  std::string provider_;
  parser_state state_;
};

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
  parser session{{.provider = out.cursor().provider, .path = id + ".jsonl"}};
  auto row = db.query("SELECT event_json, " + column_or_null(columns, "event_zstd") + ", " +
                          column_or_null(columns, "event_utf8_bytes") +
                          " FROM transcript_events WHERE session_id = ? ORDER BY seq",
                      id);
  while (row.next()) {
    auto text = row.is_null(0) ? decompress(row.text(1), row.integer(2)) : std::string{row.text(0)};
    if (session.parse(text, out)) continue;
    repair_json_text(text);
    if (!session.parse(text, out)) out.skip("an event is not a JSON object");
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

class pi_sessions final : public provider {
 public:
  provider_info info() const override { return {"pi", "pi", 2}; }

  std::vector<fs::path> homes(const environment& env) const override {
    const auto home = env.folder("PI_CODING_AGENT_DIR").value_or(env.home() / ".pi" / "agent");
    return {env.folder("PI_CODING_AGENT_SESSION_DIR").value_or(home / "sessions")};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override { return {home}; }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(ends_with_ignoring_case(file, ".jsonl"), file);
  }
  batch read(source_cursor cursor) const override {
    return read_lines_with<parser>(std::move(cursor));
  }
};

class openclaw_agents final : public provider {
 public:
  provider_info info() const override { return {"openclaw", "OpenClaw", 2}; }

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
    return parts.size() == 1 || parts[1] == "sessions" ||
           (parts.size() == 2 && parts[1] == "agent");
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    const bool is_log = file.ends_with(".jsonl") || file.ends_with(".jsonl.zst") ||
                        contains(file, ".jsonl.deleted.") || contains(file, ".jsonl.reset.");
    return source_if(
        (is_log && contains(file, "/sessions/")) || without_wal(file).ends_with(store_name),
        without_wal(file));
  }
  std::optional<file_stamp> stamp(const std::string& source) const override {
    return store_stamp(source);
  }

  batch read(source_cursor cursor) const override {
    return cursor.path.ends_with(store_name) ? read_store(cursor, read_stored_events)
                                             : read_lines_with<parser>(std::move(cursor));
  }

 private:
  static constexpr std::string_view store_name = "/openclaw-agent.sqlite";
};

}  // namespace

const provider& pi_provider() {
  static const pi_sessions instance;
  return instance;
}

const provider& openclaw_provider() {
  static const openclaw_agents instance;
  return instance;
}

}  // namespace budi
