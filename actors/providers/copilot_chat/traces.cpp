#include "actors/providers/copilot_chat/traces.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "actors/providers/copilot_chat/request.hpp"
#include "actors/reading/foreign_store.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"

namespace budi::copilot_chat {

namespace {

struct span {
  std::string id;
  timestamp time;
  std::string operation;
  std::string agent;
  std::string chat;
  std::string conversation;
  std::string model;
  std::int64_t input = 0;  ///< With both cache counts.
  std::int64_t output = 0;
  std::int64_t cached = 0;

  /// The editor also traces the agents that it hosts, whose own transcripts have their calls.
  bool is_hosted_agents() const { return agent == "copilotcli" || agent == "claude"; }
};

/// The last row that was read. Rows are pruned, and their numbers may then be used again.
struct last_span {
  std::int64_t row = 0;
  std::string id;
  void fields(auto& visit) { visit(row, id); }
};

class trace_reader {
 public:
  trace_reader(database& db, std::set<std::string> columns)
      : db_(db),
        columns_(std::move(columns)),
        has_attributes_(db.columns_of("span_attributes").contains("value")) {}

  /// A trace is read whole, since the span that says whose it is ends last.
  void read(const std::string& trace, batch_builder& out) {
    const auto spans = spans_of(trace);
    const bool is_hosted = std::ranges::any_of(spans, &span::is_hosted_agents);
    const auto named = std::ranges::find_if(spans, [](const span& s) { return !s.chat.empty(); });
    for (const auto& one : spans) {
      // An agent's span repeats the sum of its calls.
      if ((one.input == 0 && one.output == 0) || one.operation == "invoke_agent" ||
          one.operation == "embeddings")
        continue;
      if (one.operation != "chat") {
        out.unknown("a span of an unknown operation has usage");
        continue;
      }
      auto call = make_call(one, named == spans.end() ? "" : named->chat);
      call.key = hash_of(provider_id, "span", trace, one.id);
      is_hosted ? out.withdraw(call.key) : out.add(std::move(call));
    }
  }

 private:
  std::vector<span> spans_of(const std::string& trace) {
    const auto column = [&](const std::string& name) { return column_or_null(columns_, name); };
    std::vector<span> spans;
    auto row = db_.query(
        fmt::format("SELECT span_id, start_time_ms, operation_name, {}, {}, {}, "
                    "coalesce(nullif({}, ''), {}), input_tokens, output_tokens, {} "
                    "FROM spans WHERE trace_id = ? ORDER BY start_time_ms, span_id",
                    column("agent_name"), column("chat_session_id"), column("conversation_id"),
                    column("response_model"), column("request_model"), column("cached_tokens")),
        trace);
    while (row.next()) {
      auto& s = spans.emplace_back();
      row.read(s.id, s.time, s.operation, s.agent, s.chat, s.conversation, s.model, s.input,
               s.output, s.cached);
    }
    return spans;
  }

  std::string attribute(const span& one, std::string_view key) {
    if (!has_attributes_) return {};
    return db_
        .value<std::string>("SELECT value FROM span_attributes WHERE span_id = ? AND key = ?",
                            one.id, key)
        .value_or("");
  }

  message make_call(const span& one, const std::string& traces_chat) {
    const auto number = [&](std::string_view key) {
      return parse_integer(attribute(one, key)).value_or(0);
    };
    message call{.provisional = true, .time = one.time, .model = one.model};
    call.tokens = split_inclusive_input(
        one.input, one.output, number("gen_ai.usage.cache_creation.input_tokens"),
        std::max(one.cached, number("gen_ai.usage.cache_read.input_tokens")));
    call.terms.billed = from_nano_aiu(number("copilot_chat.copilot_usage_nano_aiu"));
    call.session = attribute(one, "copilot_chat.parent_chat_session_id");
    if (!call.session.empty() && call.session != one.chat) {
      call.context.subagent = unnamed_subagent;
      call.thread = thread_named(one.chat);
    }
    if (call.session.empty()) call.session = one.chat.empty() ? traces_chat : one.chat;
    if (!call.session.empty()) return call;
    call.standing = standing::copy;  // Until a later span names the chat.
    call.session = one.conversation;
    if (call.session.empty())
      call.session = "traces-" + format_date(std::chrono::floor<std::chrono::days>(one.time));
    return call;
  }

  database& db_;
  std::set<std::string> columns_;
  bool has_attributes_;
};

bool read_spans(database& db, batch_builder& out) {
  constexpr int rows_per_turn = 2000;
  auto& cursor = out.cursor();
  const auto columns = db.columns_of("spans");
  if (!std::ranges::includes(
          columns, std::set<std::string>{"span_id", "trace_id", "start_time_ms", "operation_name",
                                         "input_tokens", "output_tokens"})) {
    cursor.tally = {};
    if (db.value<int>("SELECT 1 FROM sqlite_schema"))
      out.unknown("the trace database has no spans that budi can read");
    return true;
  }
  auto last = unpack<last_span>(cursor.state);
  if (db.value<std::string>("SELECT span_id FROM spans WHERE rowid = ?", last.row) != last.id)
    last = {};
  std::set<std::string> traces;
  int taken = 0;
  for (auto row = db.query(
           "SELECT rowid, span_id, trace_id FROM spans WHERE rowid > ? ORDER BY rowid LIMIT ?",
           last.row, rows_per_turn);
       row.next(); ++taken) {
    row.read(last.row, last.id);
    traces.emplace(row.text(2));
  }
  trace_reader reader{db, columns};
  for (const auto& trace : traces) reader.read(trace, out);
  cursor.state = pack(last);
  return taken < rows_per_turn;
}

}  // namespace

batch read_traces(const source_cursor& cursor) { return read_store(cursor, read_spans); }

}  // namespace budi::copilot_chat
