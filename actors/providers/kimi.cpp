#include "actors/providers/kimi.hpp"

#include "actors/reading/companions.hpp"
#include "actors/reading/log_parser.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "kimi_code";

/// From the session's `state.json`.
struct session_facts {
  bool known = false;
  std::string cwd;
  timestamp forked;  ///< Lines from before this are another session's.
  void fields(auto& visit) { visit(known, cwd, forked); }
};

/// Usage names a model by the user's alias, and the request before it by the API's name.
struct model_alias {
  std::string alias;
  std::string model;
  void fields(auto& visit) { visit(alias, model); }
};

struct parser_state {
  conversation talk;
  tool_tracker tools;
  std::string profile;
  model_alias requested;
  model_alias requested_before;
  bool compacting = false;
  /// The key of the step's call. Some versions log its tools before its usage, and others after.
  message_key step = 0;
  bool step_has_usage = false;
  std::int64_t last_usage = 0;
  token_counts in_records;
  token_counts in_steps;
  void fields(auto& visit) {
    visit(talk, tools, profile, requested, requested_before, compacting, step, step_has_usage,
          last_usage, in_records, in_steps);
  }
};

token_counts tokens_of(json_view usage) {
  return {count_in(usage["inputOther"]), count_in(usage["output"]),
          count_in(usage["inputCacheCreation"]), count_in(usage["inputCacheRead"])};
}

/// The log is `SESSION/agents/AGENT/wire.jsonl`.
fs::path session_folder(const fs::path& log) {
  return log.parent_path().parent_path().parent_path();
}

std::string session_named(const fs::path& folder) {
  constexpr std::string_view prefix = "session_";
  const auto name = folder.filename().string();
  return name.starts_with(prefix) ? name.substr(prefix.size()) : name;
}

class parser final : public log_parser<parser_state> {
 public:
  parser(const source_cursor& cursor, session_facts facts)
      : log_parser(cursor, session_named(session_folder(cursor.path))),
        facts_(std::move(facts)),
        agent_(fs::path{cursor.path}.parent_path().filename().string()) {
    if (state_.talk.cwd.empty()) state_.talk.cwd = facts_.cwd;
  }

 private:
  bool is_subagent() const { return agent_ != "main"; }

  message make(message_key key, message_kind kind) const {
    auto made = state_.talk.make(key, kind);
    if (!facts_.known) made.standing = standing::sidechain;
    if (made.time < facts_.forked) made.standing = standing::copy;
    if (is_subagent()) {
      made.context.subagent =
          state_.profile.empty() ? std::string{unnamed_subagent} : state_.profile;
      made.thread = thread_named(agent_);
    }
    return made;
  }

  /// Lines have no ids, but a fork copies their times.
  message_key key_of(std::string_view what) const {
    return hash_of(provider_id, agent_, epoch_ms(state_.talk.time), what);
  }

  void on_record(json_view record, batch_builder& out) override {
    auto& talk = state_.talk;
    talk.time = time_in(record["time"]).value_or(talk.time);
    const auto type = record["type"].text();
    if (type == "usage.record") {
      on_usage(record, out);
    } else if (type == "context.append_loop_event") {
      on_loop_event(record["event"], out);
    } else if (type == "llm.request") {
      const auto alias = record["modelAlias"].text().substr(0, limits::name_bytes);
      if (alias != state_.requested.alias)
        state_.requested_before = std::exchange(state_.requested, {std::string{alias}});
      remember(state_.requested.model, record["model"].text());
      state_.compacting = record["kind"].text() == "compaction";
    } else if (type == "profile.bind" || type == "config.update") {
      remember(state_.profile, record["profileName"].text());
      remember(talk.cwd, first_text({record["cwd"], record["environmentDisclosure"]["cwd"]}));
    } else if (type == "turn.prompt" || type == "turn.steer") {
      const auto origin = record["origin"]["kind"].text();
      const bool typed = origin.empty() || origin == "user";
      if (typed || is_subagent()) talk.hear(text_in(record["input"]));
      if (typed && !is_subagent())
        out.add(make(hash_more(key_of(type), record["promptId"].text()), message_kind::prompt));
    } else if (type == "context.apply_compaction") {
      out.add(make(key_of(type), message_kind::compaction));
    } else if (type == "turn.ended") {
      // A step that is cut short has a record, but no end.
      out.check({talk.session, agent_, talk.time, larger(state_.in_steps, state_.in_records),
                 state_.in_records});
    } else if (!type.starts_with("agent.message") && !type.starts_with("subagent.") &&
               holds_counts(record)) {
      out.unknown("a record of an unknown type has usage");
    }
  }

  std::string_view model_named(std::string_view alias) const {
    for (const auto* known : {&state_.requested, &state_.requested_before}) {
      if (!known->model.empty() && (known->alias == alias || known->alias.empty() || alias.empty()))
        return known->model;
    }
    return alias;
  }

  void on_usage(json_view record, batch_builder& out) {
    const auto usage = record["usage"];
    if (!usage["inputOther"].exists() || !usage["output"].exists())
      return out.unknown("a usage record has no counts that budi can read");
    const auto tokens = tokens_of(usage);
    auto call = make(hash_of(key_of("call"), tokens.prompt(), tokens.output), message_kind::call);
    if (std::exchange(state_.last_usage, call.key) == call.key) return;
    call.model = model_named(record["model"].text());
    call.set_usage(tokens);
    // This scope is no running total, but that of one call outside any turn.
    if (record["usageScope"].text() == "session") {
      call.context.subagent = state_.compacting ? "compaction" : side_call;
      call.thread = no_thread;
    } else {
      state_.in_records += tokens;
      if (state_.step != 0 && !state_.step_has_usage) call.key = state_.step;
      state_.step = call.key;
      state_.step_has_usage = true;
    }
    out.add(std::move(call));
  }

  void on_loop_event(json_view event, batch_builder& out) {
    const auto type = event["type"].text();
    if (type == "step.begin") {
      state_.step = hash_more(key_of(type), event["uuid"].text());
      state_.step_has_usage = false;
    } else if (type == "step.end") {
      state_.in_steps += tokens_of(event["usage"]);
    } else if (type == "tool.call" && state_.step != 0) {
      auto step = make(state_.step, message_kind::reply);
      use_tool(step, state_.tools, event["toolCallId"].text(), event["name"].text(), event["args"]);
      out.add(std::move(step));
    } else if (type == "tool.result") {
      const auto result = event["result"];
      const auto text = text_in(result["output"]);
      out.add(state_.tools.finish(event["toolCallId"].text(),
                                  outcome_of(result["isError"].is_true(), text), text.size()));
    }
  }

  session_facts facts_;
  std::string agent_;
};

std::optional<session_facts> facts_in(const fs::path& file) {
  const auto state = read_companion(file);
  if (!state.root().is_object()) return std::nullopt;
  session_facts facts{.known = true};
  remember(facts.cwd, first_text({state["cwd"], state["workDir"]}));
  if (state["forkedFrom"].is_text())
    facts.forked = time_in(state["createdAt"]).value_or(timestamp{});
  return facts;
}

class kimi_sessions final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Kimi Code"}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("KIMI_CODE_HOME").value_or(env.home() / ".kimi-code")};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "sessions"};
  }
  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    return parts.size() <= 2 || (parts.size() <= 4 && parts[2] == "agents");
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(contains(file, "/agents/") && file.ends_with("/wire.jsonl"), file);
  }

  std::optional<file_stamp> stamp(const std::string& source) const override {
    return stamp_with(source, {session_folder(source) / "state.json"});
  }
  batch read(source_cursor cursor) const override {
    const auto before = stamp(cursor.path);
    auto facts = facts_in(session_folder(cursor.path) / "state.json");
    return read_lines_given<parser>(std::move(cursor), before, std::move(facts));
  }
};

}  // namespace

const provider& kimi_provider() {
  static const kimi_sessions instance;
  return instance;
}

}  // namespace budi
