#include "actors/providers/pi/entries.hpp"

#include <algorithm>
#include <utility>

#include "actors/providers/openclaw/echo.hpp"
#include "actors/providers/pi/tools.hpp"
#include "actors/reading/log_parser.hpp"
#include "storage/os/recorded_paths.hpp"

namespace budi::pi {

namespace {

struct parser_state {
  conversation talk;
  timestamp started;
  std::string model;
  std::string host;
  std::string subagent;
  thread_id thread = main_thread;
  tool_log tools;
  void fields(auto& visit) { visit(talk, started, model, host, subagent, thread, tools); }
};

bool has_own_session(json_view subagent_run) {
  return subagent_run["sessionFile"].is_text() || subagent_run["artifactPaths"].is_object() ||
         subagent_run["outputPath"].is_text();
}

/// The session of an oh-my-pi log, or of a subagent below it: `.../TIME_ID[/NAME].jsonl`.
std::string session_in(std::string path) {
  std::ranges::replace(path, '\\', '/');
  std::string session;
  for (const auto& name : split(path, '/')) {
    if (const auto id = name.find("Z_"); id != std::string::npos && parse_date(name.substr(0, 10)))
      session = name.substr(id + 2, name.rfind(".jsonl") - id - 2);
  }
  return session;
}

/// OpenClaw words a subagent's notices, and the like, as the user's.
bool is_injected(json_view said) {
  const auto origin = said["provenance"]["kind"].text();
  return (said["display"].exists() && !said["display"].is_true()) || origin == "inter_session" ||
         origin == "internal_system" || said["attribution"].text() == "agent" ||
         said["synthetic"].is_true();
}

class parser final : public log_parser<parser_state> {
 public:
  parser(const source_cursor& cursor, session_facts facts)
      : log_parser(cursor),
        provider_(cursor.provider),
        path_(cursor.path),
        facts_(std::move(facts)) {}

 private:
  /// An entry's id is unique only within its file, and a fork copies it with its time.
  message make(json_view entry, message_kind kind) const {
    // pi and oh-my-pi can be pointed at each other's folder.
    const std::string_view family = provider_ == omp_id ? std::string_view{"pi"} : provider_;
    auto made = state_.talk.make(hash_of(family, entry["id"].text(), entry["timestamp"].text(),
                                         static_cast<std::int64_t>(kind)),
                                 kind);
    made.provisional = provider_ == openclaw::provider_id;
    made.context.subagent = state_.subagent;
    made.thread = state_.thread;
    if (is_copy()) made.standing = standing::copy;
    return made;
  }

  bool is_copy() const { return state_.talk.time < state_.started; }

  /// OpenClaw's archive of a subagent does not say that it was one, and must not win it back.
  message as_stored(message made, batch_builder& out) const {
    if (facts_.is_subagent && !is_copy())
      out.withdraw(std::exchange(made.key, hash_more(made.key, "spawned")));
    return made;
  }

  /// A fork may lie in another folder than that to which its copies' paths are relative.
  void add(message made, batch_builder& out) const {
    if (is_copy())
      std::erase_if(made.hints.paths,
                    [](const path_hint& one) { return !is_absolute_path(one.path); });
    out.add(std::move(made));
  }

  void on_header(json_view entry) {
    auto& talk = state_.talk;
    remember(talk.session, entry["id"].text());
    remember(talk.cwd, entry["cwd"].text());
    state_.started = talk.time;
    // A fork names its parent too, but only a subagent's log is not named after its own id.
    const auto parent = provider_ == omp_id && session_in(path_) != talk.session
                            ? session_in(entry["parentSession"].string())
                            : facts_.parent;
    if (parent.empty() && !facts_.is_subagent) return;
    state_.subagent = unnamed_subagent;
    state_.thread = thread_named(talk.session);
    remember(talk.session, parent);
  }

  message make_call(json_view entry, json_view holder, batch_builder& out) const {
    const auto usage = holder["usage"];
    if (lacks_all(usage, {"input", "output"}))
      out.unknown("an entry has usage that budi cannot read");
    auto call = as_stored(make(entry, message_kind::call), out);
    call.model = holder["model"].is_text() ? holder["model"].string() : state_.model;
    call.terms.host = holder["model"].is_text() ? holder["provider"].string() : state_.host;
    call.set_usage(
        {count_in(usage["input"]), count_in(usage["output"]), count_in(usage["cacheWrite"]),
         count_in(usage["cacheRead"]),
         std::max(count_in(usage["cacheWrite1h"]), count_in(usage["cttl"]["ephemeral1h"]))});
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
    if (type == "session") on_header(entry);
    if (type == "session_init" && !state_.subagent.empty())
      remember(state_.subagent, entry["agent"].text());
    if (type == "model_change") {
      remember(state_.model, entry["modelId"].text());
      remember(state_.host, entry["provider"].text());
    }
    if (type == "compaction") out.add(as_stored(make(entry, message_kind::compaction), out));
    if (type == "message") return on_message(entry, entry["message"], out);
    if (!entry["usage"].is_object()) {
      // Extensions keep what they like in `custom` entries, sums of calls included.
      if (!type.starts_with("custom") && holds_counts(entry))
        out.unknown("an entry of an unknown type has usage");
      return;
    }
    auto call = make_call(entry, entry, out);
    call.context.subagent = type == "compaction" ? "compaction" : side_call;
    out.add(std::move(call));
  }

  /// A subagent that keeps no session has its calls, or their sum, only in its tool's result.
  void add_subagents(json_view entry, const std::vector<json_view>& runs,
                     batch_builder& out) const {
    std::int64_t number = 0;
    for (const auto run : runs) {
      if (has_own_session(run)) continue;
      const auto before = number;
      tool_log tools;
      const auto add_call = [&](json_view holder, bool is_sum) {
        auto call = make_call(entry, holder, out);
        call.thread = thread_named(std::to_string(hash_more(call.key, before)));
        call.key = hash_of(call.key, "subagent", ++number);
        call.time = time_in(holder["timestamp"]).value_or(call.time);
        call.context.subagent = run["agent"].is_text() ? run["agent"].text() : unnamed_subagent;
        call.terms.spans_calls = is_sum;
        if (is_sum)
          call.terms.further_calls =
              std::max<std::int64_t>(count_in(holder["usage"]["turns"]) - 1, 0);
        tools.on_reply(holder, call);
        if (call.is_billed()) add(std::move(call), out);
      };
      for (const auto said : run["messages"].items()) {
        if (said["role"].text() == "assistant" && said["usage"].is_object()) add_call(said, false);
        if (said["role"].text() == "toolResult") out.add(tools.on_result(said));
      }
      if (number == before && run["agent"].is_text() && run["usage"].is_object())
        add_call(run, true);
    }
  }

  bool may_echo_codex(json_view said) const {
    const auto model = said["model"].text();
    return said["idempotencyKey"].text().starts_with("codex-app-server:") ||
           contains(first_text({said["__openclaw"]["mirrorOrigin"], said["__openclaw"]["harness"]}),
                    "codex") ||
           (facts_.runs_codex && (contains(model, "gpt") || contains(model, "codex")));
  }

  void on_message(json_view entry, json_view said, batch_builder& out) {
    const auto role = said["role"].text();
    if (role == "user") {
      const bool is_subagents = !state_.subagent.empty() && !is_copy();
      if (is_subagents || !is_injected(said)) state_.talk.hear(text_in(said["content"]));
      auto prompt = make(entry, message_kind::prompt);
      prompt.provisional = true;
      if (is_subagents || is_injected(said)) return out.withdraw(prompt.key);
      if (state_.subagent.empty()) out.add(std::move(prompt));
      return;
    }
    if (said["customType"].text().starts_with("openclaw.nested-tool")) {
      if (auto used = state_.tools.on_nested(said["details"], state_.talk))
        add(std::move(*used), out);
      return;
    }
    if (role == "toolResult") {
      out.add(state_.tools.on_result(said));
      const auto runs = said["details"]["results"].items();
      // Each of oh-my-pi's subagents has a log, even one that fails.
      if (provider_ == omp_id && !runs.empty()) return;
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
      if (call.is_billed() && may_echo_codex(said))
        out.withdraw(std::exchange(call.key, openclaw::echo_key(call.tokens, call.time)));
    } else {
      call.context.subagent = side_call;
    }
    state_.tools.on_reply(said, call);
    facts_.on_call(said, call);
    add(std::move(call), out);
  }

  std::string provider_;
  std::string path_;
  session_facts facts_;
};

}  // namespace

std::unique_ptr<line_parser> make_entry_parser(const source_cursor& cursor, session_facts facts) {
  return std::make_unique<parser>(cursor, std::move(facts));
}

}  // namespace budi::pi
