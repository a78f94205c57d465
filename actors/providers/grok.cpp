#include "actors/providers/grok.hpp"

#include <algorithm>

#include "actors/reading/companions.hpp"
#include "actors/reading/log_parser.hpp"
#include "storage/git/checkout.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "grok_build";
constexpr std::string_view log_name = "updates.jsonl";
constexpr std::size_t most_subagents = 256;

/// What never changes of the session's `summary.json`.
struct session_facts {
  std::string cwd;
  std::string remote;
  std::string subagent;
  timestamp forked;
  void fields(auto& visit) { visit(cwd, remote, subagent, forked); }
};

/// A subagent has a log of its own, which does not name its parent.
struct subagent {
  std::string session;
  std::string type;
  std::int64_t prompt = 0;  ///< The turn that started it, whose sum has it if it ends in time.
  std::int64_t first_turn = 0;
  std::int64_t end_turn = 0;  ///< After its last that has finished.
  void fields(auto& visit) { visit(session, type, prompt, first_turn, end_turn); }
};

struct parser_state {
  conversation talk;
  tool_tracker tools;
  std::vector<subagent> subagents;
  std::int64_t turns = 0;  ///< That had usage.
  std::int64_t last_prompt = 0;
  timestamp last_turn;
  bool in_prompt = false;
  bool turn_used_model = false;
  token_counts counted;
  void fields(auto& visit) {
    visit(talk, tools, subagents, turns, last_prompt, last_turn, in_prompt, turn_used_model,
          counted);
  }
};

token_counts tokens_of(json_view usage) {
  return split_inclusive_input(count_in(usage["inputTokens"]), count_in(usage["outputTokens"]),
                               count_in(usage["cacheCreationTokens"]),
                               count_in(usage["cachedReadTokens"]));
}

/// The key of a subagent's turn, which its parent's log can make too.
message_key subagent_key(std::string_view session, std::int64_t turn) {
  return hash_of(provider_id, session, turn);
}

class parser final : public log_parser<parser_state> {
 public:
  parser(const source_cursor& cursor, session_facts facts, std::string_view branch, json_view total)
      : log_parser(cursor, fs::path{cursor.path}.parent_path().filename().string()),
        facts_(std::move(facts)),
        total_(total) {
    const auto folder = fs::path{cursor.path}.parent_path().parent_path();
    state_.talk.cwd = facts_.cwd.empty() ? percent_decode(folder.filename().string()) : facts_.cwd;
    remember(state_.talk.branch, branch);
  }

  void finish(batch_builder& out) override {
    if (total_.is_object())
      out.check({state_.talk.session, "", state_.talk.time, tokens_of(total_), state_.counted});
  }

 private:
  bool is_subagent() const { return !facts_.subagent.empty(); }

  message make(message_key key, message_kind kind) const {
    auto made = state_.talk.make(key, kind);
    made.hints.remote = facts_.remote;
    made.hints.branch_time = timestamp{};  // The summary has only the latest branch.
    made.provisional = !is_subagent();  // Without its summary, a subagent looks like any session.
    if (is_copy_ || is_subagent()) made.standing = standing::copy;
    if (is_subagent()) {
      made.context.subagent = facts_.subagent;
      made.thread = thread_named(state_.talk.session);
    }
    return made;
  }

  /// The row of the turn, or of its first model.
  message_key turn_key(std::string_view prompt, batch_builder& out) const {
    auto key = hash_of(provider_id, prompt);
    // A prompt that is taken up again, as when a subagent reports back, makes another turn.
    if (key == state_.last_prompt || prompt.empty())
      key = hash_of(key, epoch_ms(state_.last_turn), prompt.empty() ? state_.talk.session : "");
    if (!is_subagent()) return key;
    out.withdraw(key);
    return subagent_key(state_.talk.session, state_.turns);
  }

  void on_record(json_view record, batch_builder& out) override {
    auto& talk = state_.talk;
    const auto meta = record["params"]["_meta"];
    const auto update = record["params"]["update"];
    // A fork sets `timestamp` to its own time, and keeps the rest.
    const auto written = from_epoch_ms(count_in(record["timestamp"]) * 1000);
    talk.time =
        time_in(meta["agentTimestampMs"]).value_or(is_plausible(written) ? written : talk.time);
    const auto event = meta["eventId"].text();
    is_copy_ = talk.time < facts_.forked ||
               (is_uuid(event.substr(0, 36)) && !event.starts_with(talk.session));
    const auto type = update["sessionUpdate"].text();
    const bool continues_prompt = std::exchange(state_.in_prompt, type == "user_message_chunk");
    if (type == "tool_call" || type == "agent_thought_chunk") state_.turn_used_model = true;
    if (type == "turn_completed") {
      on_turn(update, out);
    } else if (is_copy_ && is_subagent()) {
      return;
    } else if (type == "user_message_chunk") {
      on_prompt(update, continues_prompt, out);
    } else if (type == "tool_call") {
      auto turn = make(turn_key(meta["promptId"].text(), out), message_kind::reply);
      use_tool(turn, state_.tools, update["toolCallId"].text(),
               first_text({update["_meta"]["x.ai/tool"]["name"], update["title"]}),
               update["rawInput"]);
      out.add(std::move(turn));
    } else if (type == "tool_call_update") {
      on_tool_update(update, out);
    } else if (type == "subagent_spawned" || type == "subagent_finished") {
      on_subagent(update, type == "subagent_finished", out);
    } else if (type == "auto_compact_completed") {
      out.add(make(hash_of(provider_id, type, epoch_ms(talk.time)), message_kind::compaction));
    } else if (holds_counts(record)) {
      out.unknown("an update of an unknown type has usage");
    }
  }

  void on_prompt(json_view update, bool continues, batch_builder& out) {
    if (update["_meta"]["hideFromScrollback"].is_true()) {
      state_.in_prompt = false;
      return;
    }
    const auto text = text_in(update["content"]);
    state_.talk.hear(text);
    if (continues) return;
    const auto key = hash_of(provider_id, "prompt", epoch_ms(state_.talk.time), std::ssize(text));
    is_subagent() ? out.withdraw(key) : out.add(make(key, message_kind::prompt));
  }

  void on_tool_update(json_view update, batch_builder& out) {
    const auto status = update["status"].text();
    if (status != "completed" && status != "failed") return;
    std::string text;
    for (const auto item : update["content"].items()) text += text_in(item["content"]);
    const bool failed =
        status == "failed" || update["rawOutput"]["exit_code"].integer_or_zero() != 0;
    out.add(
        state_.tools.finish(update["toolCallId"].text(), outcome_of(failed, text), text.size()));
  }

  /// An empty copy of a subagent's row that outranks it, and so brings it into this session.
  message_key adopt(const subagent& child, message_key key, batch_builder& out) const {
    auto row = make(key, message_kind::reply);
    row.standing = is_copy_ ? standing::sidechain : standing::original;
    row.context.subagent = child.type;
    row.thread = thread_named(child.session);
    out.add(std::move(row));
    return key;
  }

  void on_subagent(json_view update, bool finished, batch_builder& out) {
    auto& known = state_.subagents;
    const std::string id{first_text({update["child_session_id"], update["subagent_id"]})
                             .substr(0, limits::name_bytes)};
    if (known.size() > most_subagents) known.erase(known.begin());
    auto child = std::ranges::find(known, id, &subagent::session);
    if (child == known.end()) child = known.insert(child, {id, std::string{unnamed_subagent}});
    remember(child->type, update["subagent_type"].text());
    if (!finished) {
      child->prompt = hash_of(provider_id, update["parent_prompt_id"].text());
      child->first_turn = child->end_turn;
      return;
    }
    child->end_turn =
        child->first_turn + std::clamp<std::int64_t>(count_in(update["turns"]), 1, most_subagents);
    for (auto turn = child->first_turn; turn < child->end_turn; ++turn)
      adopt(*child, subagent_key(id, turn), out);
  }

  /// The rows of the subagents whose usage is part of this turn's.
  std::vector<message_key> take_subagents(std::int64_t prompt, json_view models,
                                          batch_builder& out) {
    std::vector<message_key> rows;
    const auto used = models.members();
    for (auto& child : state_.subagents) {
      if (child.prompt != prompt) continue;
      child.prompt = 0;
      for (auto turn = child.first_turn; turn < child.end_turn; ++turn) {
        const auto key = rows.emplace_back(subagent_key(child.session, turn));
        if (used.size() == 1) continue;
        for (const auto& [model, usage] : used)
          rows.push_back(adopt(child, hash_more(key, model), out));
      }
    }
    return rows;
  }

  void on_turn(json_view update, batch_builder& out) {
    const auto usage = update["usage"];
    const auto prompt = hash_of(provider_id, update["prompt_id"].text());
    const bool used_model = std::exchange(state_.turn_used_model, false);
    if (!usage.is_object()) {
      if (holds_counts(update) || (used_model && update["stop_reason"].text() == "end_turn"))
        out.unknown("a turn has no usage that budi can read");
      return;
    }
    if (prompt == state_.last_prompt && state_.talk.time == state_.last_turn) return;
    auto models = usage["modelUsage"].members();
    if (models.empty()) models.emplace_back("", usage);
    for (const auto& [model, used] : models) state_.counted += tokens_of(used);
    if (is_copy_ && is_subagent()) return;

    const auto key = turn_key(update["prompt_id"].text(), out);
    const auto included = take_subagents(prompt, usage["modelUsage"], out);
    for (const auto& [model, used] : models) {
      if (lacks_all(used, {"inputTokens"}) || lacks_all(used, {"outputTokens"}))
        out.unknown("a turn has usage that budi cannot read");
      const bool is_first = model == models.front().first;
      if (is_subagent() && !is_first) out.withdraw(hash_more(prompt, model));
      auto sum = make(is_first ? key : hash_more(key, model), message_kind::call);
      sum.model = model;
      sum.set_usage(tokens_of(used));
      sum.terms.further_calls = std::max<std::int64_t>(count_in(used["modelCalls"]) - 1, 0);
      sum.terms.spans_calls = sum.terms.further_calls > 0;
      constexpr double ticks_per_dollar = 1e10;
      if (const auto ticks = used["costUsdTicks"].number();
          ticks > 0 && !used["costIsPartial"].is_true())
        sum.terms.billed = from_dollars(ticks.value_or(0) / ticks_per_dollar);
      if (!included.empty()) sum.covers = {timestamp{}, true, included};
      out.add(std::move(sum));
    }
    ++state_.turns;
    state_.last_prompt = prompt;
    state_.last_turn = state_.talk.time;
  }

  session_facts facts_;
  json_view total_;
  bool is_copy_ = false;
};

std::optional<session_facts> facts_in(json_view summary) {
  if (!summary.is_object()) return std::nullopt;
  session_facts facts{.forked = time_in(summary["forked_at"]).value_or(timestamp{})};
  remember(facts.cwd, summary["info"]["cwd"].text());
  // Of several remotes, the checkout knows which is the origin. A URL may hold credentials.
  if (const auto remotes = summary["git_remotes"].items(); remotes.size() == 1) {
    if (const auto remote = normalise_remote(remotes[0].text()); !remote.empty())
      remember(facts.remote, "https://" + remote);
  }
  if (summary["session_kind"].text().starts_with("subagent")) {
    facts.subagent = unnamed_subagent;
    remember(facts.subagent, summary["agent_name"].text());
  }
  return facts;
}

class grok_sessions final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Grok Build"}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("GROK_HOME").value_or(env.home() / ".grok")};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "sessions"};
  }
  bool descends_into(std::string_view folder) const override {
    return std::ranges::count(folder, '/') < 2;
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    const auto name = after_last(file, '/');
    if (name != log_name && name != "summary.json" && name != "usage.json") return std::nullopt;
    return std::string{file.substr(0, file.size() - name.size())}.append(log_name);
  }

  std::optional<file_stamp> stamp(const std::string& source) const override {
    const auto folder = fs::path{source}.parent_path();
    return stamp_with(source, {folder / "summary.json", folder / "usage.json"});
  }
  batch read(source_cursor cursor) const override {
    const auto before = stamp(cursor.path);
    const auto folder = fs::path{cursor.path}.parent_path();
    const auto summary = read_companion(folder / "summary.json");
    const auto usage = read_companion(folder / "usage.json");
    return read_lines_given<parser>(std::move(cursor), before, facts_in(summary.root()),
                                    summary["head_branch"].text(), usage["session"]);
  }
};

}  // namespace

const provider& grok_provider() {
  static const grok_sessions instance;
  return instance;
}

}  // namespace budi
