#include "actors/providers/copilot_cli/events.hpp"

#include <algorithm>

#include "actors/providers/copilot_cli/charges.hpp"
#include "actors/providers/copilot_cli/rows.hpp"
#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"

namespace budi::copilot_cli {

namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

/// Older versions log only each reply's output, and at shutdown the totals of each model.
struct model_run {
  std::string model;
  token_counts at_last_shutdown;
  std::int64_t output_since = 0;  ///< Counted from replies since then.
  void fields(auto& visit) { visit(model, at_last_shutdown, output_since); }
};

struct recent_call {
  std::int64_t api_id = 0;
  message_key key = 0;
  bool is_exact = false;
  std::int64_t output = 0;
  void fields(auto& visit) { visit(api_id, key, is_exact, output); }
};

struct named_agent {
  std::int64_t id = 0;
  std::string name;
  void fields(auto& visit) { visit(id, name); }
};

struct parser_state {
  conversation talk;
  timestamp started;
  timestamp last_shutdown;
  std::string origin;  ///< The session that made the last call; in a fork, at first its parent.
  std::string remote;
  std::string model;
  bool run_has_records = false;
  call_keys keys;
  std::vector<recent_call> recent;
  std::vector<model_run> runs;
  std::vector<named_agent> agents;
  tool_tracker tools;
  charge_meter charges;
  token_counts stated;  ///< By the shutdowns of the runs that had usage records.
  token_counts counted;
  void fields(auto& visit) {
    visit(talk, started, last_shutdown, origin, remote, model, run_has_records, keys, recent, runs,
          agents, tools, charges, stated, counted);
  }
};

token_counts tokens_of(json_view usage) {
  return split_inclusive_input(count_in(usage["inputTokens"]), count_in(usage["outputTokens"]),
                               count_in(usage["cacheWriteTokens"]),
                               count_in(usage["cacheReadTokens"]));
}

template <class T>
T& find_or_add(std::vector<T>& items, auto member, const auto& value) {
  constexpr std::size_t remembered = 64;
  if (const auto found = std::ranges::find(items, value, member); found != items.end())
    return *found;
  if (items.size() >= remembered) items.erase(items.begin());
  items.emplace_back().*member = value;
  return items.back();
}

class parser final : public record_parser {
 public:
  parser(const source_cursor& cursor, stored_calls in_store)
      : state_(unpack<parser_state>(cursor.state)), in_store_(std::move(in_store)) {
    auto& talk = state_.talk;
    if (!talk.session.empty()) return;
    const auto folder = fs::path{cursor.path}.parent_path();
    talk.session = folder.filename().string();
    talk.time = modified_time(cursor);
    for (const auto& line : split(read_text_if_possible(folder / "workspace.yaml"), '\n')) {
      auto value = trim(std::string_view{line}.substr(line.find(':') + 1));
      if (value.size() > 1 && (value[0] == '"' || value[0] == '\''))
        value = value.substr(1, value.size() - 2);
      if (line.starts_with("cwd:")) remember(talk.cwd, value);
      if (line.starts_with("branch:") || line.starts_with("git_branch:"))
        remember(talk.branch, value);
    }
  }

  std::string state() override { return pack(state_); }

 private:
  void on_record(json_view event, batch_builder& out) override {
    event_ = event;
    const auto type = event["type"].text();
    const auto data = event["data"];
    state_.talk.advance(event["timestamp"].text());
    if (!event["agentId"].exists())
      remember(state_.model,
               first_text({data["newModel"], data["selectedModel"],
                           type.starts_with("assistant.") ? data["model"] : json_view{}}));
    if (type == "session.start")
      state_.started = time_in(data["startTime"]).value_or(state_.talk.time);
    if (type == "session.resume") state_.charges.on_resume();
    if (type == "session.usage_checkpoint" || type == "session.shutdown") on_charges(data, out);
    if (type == "session.start" || type == "session.resume") return on_context(data["context"]);
    if (type == "session.context_changed" && !data["pendingGitContext"].is_true())
      return on_context(data);
    if (type == "subagent.started") return remember(agent().name, data["agentName"].text());
    if (type == "user.message") return on_prompt(data, out);
    if (type == "session.usage_record") return on_usage(data["usage"], out);
    if (type == "assistant.message") return on_reply(data, out);
    if (type == "tool.execution_complete") return on_tool_result(data, out);
    if (type == "session.compaction_complete") return on_compaction(data, out);
    if (type == "session.shutdown") return on_shutdown(data["modelMetrics"], out);
    // These repeat or sum up calls that are counted above.
    const bool repeats = type.starts_with("model.") || type.starts_with("subagent.") ||
                         type == "assistant.usage" || type == "session.usage_checkpoint";
    if (!repeats && !type.starts_with("hook.") && holds_counts(data))
      out.unknown("an event of an unknown type has usage");
  }

  named_agent& agent() {
    return find_or_add(state_.agents, &named_agent::id, hash_of(event_["agentId"].text()));
  }
  bool is_subagent() const {
    return event_["agentId"].is_text() || event_["data"]["parentToolCallId"].is_text();
  }
  message_key event_key() const {
    return hash_of(provider_id, event_["id"].text(), event_["timestamp"].text());
  }

  message make(message_key key, message_kind kind) {
    auto made = state_.talk.make(key, kind);
    made.hints.remote = state_.remote;
    if (made.time < state_.started) made.standing = standing::copy;
    made.thread = thread_named(first_text({event_["agentId"], event_["data"]["parentToolCallId"]}));
    if (is_subagent())
      made.context.subagent = agent().name.empty() ? std::string{unnamed_subagent} : agent().name;
    return made;
  }

  const std::vector<message>& stored() {
    if (!stored_) stored_ = in_store_();
    return *stored_;
  }

  void on_context(json_view context) {
    if (!context.is_object()) return;
    remember(state_.talk.cwd, context["cwd"].text());
    state_.talk.branch = context["branch"].text().substr(0, limits::name_bytes);
    const auto host = context["repositoryHost"].text();
    const auto name = context["repository"].text();
    state_.remote =
        host.empty() || name.empty()
            ? ""
            : ("https://" + std::string{host} + "/").append(name).substr(0, limits::name_bytes);
  }

  void on_prompt(json_view data, batch_builder& out) {
    const auto source = data["source"].text();
    if (is_subagent() || data["isAutopilotContinuation"].is_true() || contains(source, "skill") ||
        contains(source, "agent"))
      return;
    state_.talk.hear(data["content"].text());
    out.add(make(event_key(), message_kind::prompt));
  }

  void on_usage(json_view usage, batch_builder& out) {
    if (!usage["inputTokens"].exists() && !usage["outputTokens"].exists())
      return out.unknown("a usage record has no counts that budi can read");
    state_.run_has_records = true;
    auto call = make(0, message_kind::call);
    call.model = usage["model"].text();
    call.tokens = tokens_of(usage);
    call.terms.billed = own_charge(usage);
    // A call on the user's own key has no share in what Copilot charges.
    if (usage["isByok"].is_true())
      call.terms.host = first_text({usage["providerType"], usage["byokKind"]});
    // A line that was written twice is still one call.
    auto& recent =
        find_or_add(state_.recent, &recent_call::api_id,
                    usage["apiCallId"].is_text() ? hash_of(provider_id, usage["apiCallId"].text())
                                                 : event_key());
    if (call.tokens.total() == 0 || recent.is_exact) return;
    // A subagent names a session of its own, which the database does not know.
    if (!is_subagent()) remember(state_.origin, usage["accounting"]["sourceSessionId"].text());
    if (!is_subagent() || call.standing == standing::copy) remember(call.session, state_.origin);
    if (call.session != state_.talk.session) call.standing = standing::copy;
    call.key = state_.keys.next(call.session, call.tokens, false);
    if (recent.key != 0) out.withdraw(recent.api_id);
    recent = {recent.api_id, call.key, true};
    state_.counted += call.tokens;
    out.add(std::move(call));
  }

  /// The stored call that a reply of an older version stands for.
  const message* stored_twin(std::int64_t output) {
    const message* best = nullptr;
    const auto distance = [&](const message& one) {
      return std::chrono::abs(one.time - state_.talk.time);
    };
    for (const auto& one : stored()) {
      const bool fits = distance(one) <= 2min && (output == 0 || one.tokens.output == output) &&
                        one.context.subagent != "compaction";
      if (fits && (best == nullptr || distance(one) < distance(*best))) best = &one;
    }
    return best;
  }

  /// Counts a reply that has no usage record, and returns the key that it counts under.
  message_key count_reply(json_view data, recent_call& recent, batch_builder& out) {
    auto call = make(recent.api_id, message_kind::call);
    call.model = data["model"].is_text() ? data["model"].string() : state_.model;
    call.tokens.output = count_in(data["outputTokens"]);
    if (const auto* twin = stored_twin(call.tokens.output)) {
      out.withdraw(recent.api_id);
      call.key = twin->key;
      call.tokens = twin->tokens;
      call.terms = twin->terms;
      call.model = twin->model;
    } else {
      call.provisional = true;
      const auto more = std::max<std::int64_t>(call.tokens.output - recent.output, 0);
      find_or_add(state_.runs, &model_run::model, call.model).output_since += more;
      recent.output += more;
    }
    recent.key = call.key;
    out.add(std::move(call));
    return recent.key;
  }

  void on_reply(json_view data, batch_builder& out) {
    const auto id = first_text({data["apiCallId"], data["messageId"], event_["id"]});
    constexpr std::size_t shortest_unique_id = 16;
    const auto api_id = id.size() >= shortest_unique_id
                            ? hash_of(provider_id, id)
                            : hash_of(provider_id, id, state_.talk.session);
    const bool by_call_id = data["apiCallId"].is_text();
    auto& recent = find_or_add(state_.recent, &recent_call::api_id,
                               by_call_id ? hash_of(provider_id, id) : api_id);
    // Where calls have records of their own, a reply without one is not a call.
    if (!recent.is_exact && state_.run_has_records) return;
    auto tools = make(recent.is_exact ? recent.key : count_reply(data, recent, out),
                      message_kind::amendment);
    for (const auto request : data["toolRequests"].items()) {
      state_.tools.start(tools, request["toolCallId"].text(), request["name"].text());
      add_file_hints(tools, request["name"].text(), request["arguments"],
                     request["toolCallId"].text());
    }
    if (!tools.tags.empty()) out.add(std::move(tools));
  }

  void on_tool_result(json_view data, batch_builder& out) {
    auto outcome = data["shellExecution"]["exitCode"].integer_or_zero() == 0 ? tag_detail::success
                                                                             : tag_detail::error;
    if (!data["success"].is_true()) {
      const auto code = data["error"]["code"].text();
      outcome = code == "denied" || code == "rejected"
                    ? tag_detail::denied
                    : failure_outcome(data["error"]["message"].text());
    }
    const auto bytes = first_text({data["result"]["content"], data["error"]["message"]}).size();
    if (auto amendment = state_.tools.finish(data["toolCallId"].text(), outcome, bytes))
      out.add(std::move(*amendment));
  }

  void on_compaction(json_view data, batch_builder& out) {
    if (data["success"].is_true()) out.add(make(event_key(), message_kind::compaction));
    const auto used = data["compactionTokensUsed"];
    auto call = make(0, message_kind::call);
    call.tokens = tokens_of(used);
    call.terms.billed = own_charge(used);
    if (lacks_all(used, {"inputTokens", "outputTokens"}))
      out.unknown("a compaction has usage that budi cannot read");
    auto& recent = find_or_add(state_.recent, &recent_call::api_id, event_key());
    if (call.tokens.total() == 0 || std::exchange(recent.is_exact, true)) return;
    call.key = state_.keys.next("", call.tokens, true);
    call.model = used["model"].is_text() ? used["model"].string() : state_.model;
    call.context.subagent = "compaction";
    out.add(std::move(call));
  }

  /// What the run used beyond the calls that are known one by one.
  void add_remainder(const model_run& run, token_counts used, batch_builder& out) {
    used = less(used, {.output = run.output_since});
    std::int64_t rows = 0;
    const auto key = [&] { return hash_of(event_key(), run.model, rows); };
    for (const auto& one : stored()) {
      const bool in_run = one.time > state_.last_shutdown && one.time <= state_.talk.time;
      if (!in_run || one.model != run.model || one.context.subagent == "compaction") continue;
      // It may have been counted when the database had fewer of the run's rows.
      out.withdraw(key());
      ++rows;
      used = less(used, one.tokens);
    }
    auto rest = make(key(), message_kind::remainder);
    rest.provisional = true;
    rest.model = run.model;
    rest.tokens = used;
    rest.terms.spans_calls = true;
    if (used.total() > 0) out.add(std::move(rest));
  }

  void on_charges(json_view data, batch_builder& out) {
    for (const auto& [amount, since, model] : state_.charges.read(data, state_.talk.time)) {
      auto sum = make(hash_of(event_key(), "charge", model), message_kind::remainder);
      if (sum.standing == standing::copy) remember(sum.session, state_.origin);
      sum.model = model.empty() ? state_.model : model;
      sum.terms.billed = amount;
      sum.covers = {since, !model.empty()};
      out.add(std::move(sum));
    }
  }

  void on_shutdown(json_view metrics, batch_builder& out) {
    for (const auto& [model, entry] : metrics.members()) {
      auto& run = find_or_add(state_.runs, &model_run::model,
                              std::string{model.substr(0, limits::name_bytes)});
      const auto total = tokens_of(entry["usage"]);
      if (lacks_all(entry["usage"], {"inputTokens", "outputTokens"}))
        out.unknown("a shutdown has usage that budi cannot read");
      // The counters run on over resumes in some versions. One that fell has started again.
      const bool restarted = less(run.at_last_shutdown, total).total() > 0;
      const auto used = restarted ? total : less(total, run.at_last_shutdown);
      if (state_.run_has_records) {
        state_.stated += used;
      } else {
        add_remainder(run, used, out);
      }
      run = {run.model, total};
    }
    if (state_.run_has_records && metrics.is_object())
      out.check({state_.talk.session, "", state_.talk.time, state_.stated, state_.counted});
    state_.last_shutdown = state_.talk.time;
    state_.run_has_records = false;
  }

  parser_state state_;
  stored_calls in_store_;
  std::optional<std::vector<message>> stored_;
  json_view event_;
};

}  // namespace

std::unique_ptr<line_parser> make_event_parser(const source_cursor& cursor, stored_calls in_store) {
  return std::make_unique<parser>(cursor, std::move(in_store));
}

}  // namespace budi::copilot_cli
