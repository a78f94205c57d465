#include "actors/providers/pi/entries.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "actors/providers/openclaw/echo.hpp"
#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"

namespace budi::pi {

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

bool has_own_session(json_view subagent_run) {
  return subagent_run["sessionFile"].is_text() || subagent_run["artifactPaths"].is_object();
}

class parser final : public record_parser {
 public:
  parser(const source_cursor& cursor, bool runs_codex)
      : provider_(cursor.provider),
        runs_codex_(runs_codex),
        state_(unpack<parser_state>(cursor.state)) {
    if (state_.talk.session.empty())
      state_.talk = {.session = fs::path{cursor.path}.stem().string(),
                     .time = modified_time(cursor)};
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
    if (type.empty() && entry["recordType"].is_text()) {
      // A debugging copy of a subagent's session, which budi 0.1.0 counted as well.
      if (entry["usage"].is_object()) out.withdraw(make(entry, message_kind::call).key);
      return out.pass_over();
    }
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
    if (!entry["usage"].is_object()) {
      // Extensions keep what they like in `custom` entries, sums of calls included.
      if (!type.starts_with("custom") && holds_counts(entry))
        out.unknown("an entry of an unknown type has usage");
      return;
    }
    auto call = make_call(entry, entry, out);
    call.context.subagent = type == "compaction" ? "compaction" : "side call";
    out.add(std::move(call));
  }

  /// A subagent that keeps no session has its calls, or their sum, only in its tool's result.
  void add_subagents(json_view entry, const std::vector<json_view>& runs,
                     batch_builder& out) const {
    std::int64_t number = 0;
    const auto add = [&](json_view run, json_view holder, bool is_sum) {
      auto call = make_call(entry, holder, out);
      call.key = hash_of(call.key, "subagent", ++number);
      call.time = time_in(holder["timestamp"]).value_or(call.time);
      call.context.subagent = run["agent"].is_text() ? run["agent"].text() : unnamed_subagent;
      call.terms.spans_calls = is_sum;
      if (call.is_billed()) out.add(std::move(call));
    };
    for (const auto run : runs) {
      if (has_own_session(run)) continue;
      const auto before = number;
      for (const auto said : run["messages"].items()) {
        if (said["role"].text() == "assistant" && said["usage"].is_object()) add(run, said, false);
      }
      if (number == before && run["agent"].is_text() && run["usage"].is_object())
        add(run, run, true);
    }
  }

  bool may_echo_codex(json_view said) const {
    const auto model = said["model"].text();
    return said["idempotencyKey"].text().starts_with("codex-app-server:") ||
           contains(first_text({said["__openclaw"]["mirrorOrigin"], said["__openclaw"]["harness"]}),
                    "codex") ||
           (runs_codex_ && (contains(model, "gpt") || contains(model, "codex")));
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
      const auto runs = said["details"]["results"].items();
      if (!said["usage"].is_object()) return add_subagents(entry, runs, out);
      if (std::ranges::any_of(runs, has_own_session))
        return out.withdraw(make(entry, message_kind::call).key);
    }
    if (role == "assistant" && !said["usage"].is_object() && holds_counts(entry))
      out.unknown("a reply has usage that budi cannot read");
    // OpenClaw mirrors what it delivers to a chat, under its own name.
    if (!said["usage"].is_object() || said["provider"].text() == "openclaw") return;
    auto call = make_call(entry, said, out);
    if (role == "assistant") {
      remember(state_.model, call.model);
      remember(state_.host, call.terms.host);
      call.provisional = provider_ == openclaw::provider_id;
      if (call.is_billed() && may_echo_codex(said))
        out.withdraw(std::exchange(call.key, openclaw::echo_key(call.tokens, call.time)));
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
  bool runs_codex_;
  parser_state state_;
};

}  // namespace

std::unique_ptr<line_parser> make_entry_parser(const source_cursor& cursor, bool runs_codex) {
  return std::make_unique<parser>(cursor, runs_codex);
}

}  // namespace budi::pi
