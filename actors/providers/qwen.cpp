#include "actors/providers/qwen.hpp"

#include <algorithm>

#include "actors/reading/log_parser.hpp"
#include "actors/reading/unpaired_reports.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "qwen_code";

constexpr std::string_view totals_name = "usage_record.jsonl";

/// A call as telemetry has it.
struct response {
  std::int64_t id = 0;
  message_key key = 0;
  timestamp time;
  std::string model;
  token_counts tokens;
  void fields(auto& visit) { visit(id, key, time, model, tokens); }
};

struct parser_state {
  conversation talk;
  tool_tracker tools;
  unpaired_reports unpaired;  ///< Telemetry has every call, and a reply repeats most of them.
  std::vector<response> of_subagents;  ///< The latest, whose tool calls are still to come.
  std::optional<response> unanswered;  ///< The main agent's last, until a reply repeats it.
  token_counts counted;
  timestamp last_call;
  void fields(auto& visit) {
    visit(talk, tools, unpaired, of_subagents, unanswered, counted, last_call);
  }
};

tag_detail outcome_named(std::string_view status) {
  if (status == "cancelled") return tag_detail::denied;
  return status == "error" ? tag_detail::error : tag_detail::success;
}

/// Whether output includes thoughts depends on the vendor behind Qwen Code; the total tells.
token_counts tokens_of(json_view prompt, json_view cached, json_view output, json_view thoughts,
                       json_view total) {
  const bool apart = count_in(total) >= count_in(prompt) + count_in(output) + count_in(thoughts);
  return split_inclusive_input(
      count_in(prompt), count_in(output) + (apart ? count_in(thoughts) : 0), 0, count_in(cached));
}

class parser final : public log_parser<parser_state> {
 public:
  explicit parser(const source_cursor& cursor) : log_parser(cursor) {}

  void finish(batch_builder& out) override {
    out.check(
        {.session = state_.talk.session, .time = state_.last_call, .counted = state_.counted});
  }

 private:
  message make(json_view record, message_kind kind) const {
    auto made = state_.talk.make(
        hash_of(provider_id, record["uuid"].text(), record["timestamp"].text()), kind);
    if (record["forkedFrom"].is_object()) made.standing = standing::copy;
    return made;
  }

  void on_record(json_view record, batch_builder& out) override {
    auto& talk = state_.talk;
    talk.advance(record["timestamp"].text());
    remember(talk.session, record["sessionId"].text());
    remember(talk.cwd, record["cwd"].text());
    remember(talk.branch, record["gitBranch"].text());
    const auto type = record["type"].text();
    const auto event = record["systemPayload"]["uiEvent"];
    if (type == "assistant") {
      on_reply(record, out);
    } else if (type == "user" && !record["subtype"].is_text()) {
      talk.hear(text_in(record["message"]["parts"]));
      out.add(make(record, message_kind::prompt));
    } else if (type == "tool_result") {
      const auto result = record["toolCallResult"];
      std::size_t bytes = 0;
      for (const auto part : record["message"]["parts"].items()) {
        const auto said = part["functionResponse"]["response"];
        bytes += first_text({said["output"], said["error"]}).size();
      }
      out.add(state_.tools.finish(result["callId"].text(), outcome_named(result["status"].text()),
                                  bytes));
    } else if (record["subtype"].text() == "chat_compression") {
      on_compaction(record, out);
    } else if (event["event.name"].text().ends_with(".tool_call")) {
      on_subagent_tool(event, out);
    } else if (event["input_token_count"].exists()) {
      on_telemetry(record, event, out);
    } else if (record["usageMetadata"].is_object() || (!event.exists() && holds_counts(record))) {
      out.unknown("a record of an unknown type has usage");
    }
  }

  void on_telemetry(json_view record, json_view event, batch_builder& out) {
    auto call = make(record, message_kind::call);
    call.model = event["model"].text();
    call.context.subagent = event["subagent_name"].text();
    call.set_usage(tokens_of(event["input_token_count"], event["cached_content_token_count"],
                             event["output_token_count"], event["thoughts_token_count"],
                             event["total_token_count"]));
    response seen{hash_of(event["response_id"].text()), call.key, call.time};
    if (call.context.subagent.empty()) {
      if (!event["event.name"].text().ends_with("api_response") || !call.is_billed()) return;
      if (state_.unpaired.pair({call.tokens, call.key})) return out.withdraw(call.key);
      call.provisional = true;
      call.context.subagent =
          event["prompt_id"].text().starts_with("compress") ? "compaction" : side_call;
      remember(seen.model, call.model);
      seen.tokens = call.tokens;
      state_.unanswered = call.context.subagent == side_call ? std::optional{seen} : std::nullopt;
    } else {
      constexpr std::size_t remembered = 32;
      call.thread = thread_named(first_text({event["subagent_id"], event["subagent_name"]}));
      auto& recent = state_.of_subagents;
      if (recent.size() >= remembered) recent.erase(recent.begin());
      if (event["response_id"].is_text()) recent.push_back(seen);
    }
    count(std::move(call), out);
  }

  void count(message call, batch_builder& out) {
    state_.last_call = std::max(state_.last_call, call.time);
    out.add_counting(std::move(call), state_.counted);
  }

  /// A subagent's replies are in a file of its own, but telemetry has its tools too.
  void on_subagent_tool(json_view event, batch_builder& out) {
    const auto& recent = state_.of_subagents;
    const auto asked =
        std::ranges::find(recent, hash_of(event["response_id"].text()), &response::id);
    if (asked == recent.end()) return;
    const auto id = first_text({event["call_id"], event["event.timestamp"]});
    auto used = state_.talk.make(asked->key, message_kind::amendment);
    use_tool(used, state_.tools, id, event["function_name"].text(), event["function_args"]);
    out.add(std::move(used));
    const auto bytes = std::max<std::int64_t>(count_in(event["content_length"]), 0);
    out.add(state_.tools.finish(id, outcome_named(event["status"].text()),
                                static_cast<std::size_t>(bytes)));
  }

  /// Only this record shows that the call before it was an automatic compaction's.
  void on_compaction(json_view record, batch_builder& out) {
    out.add(make(record, message_kind::compaction));
    const auto summary = std::exchange(state_.unanswered, std::nullopt);
    if (!summary) return;
    auto call = make(record, message_kind::call);
    call.key = hash_more(summary->key, "compaction");
    call.time = summary->time;
    call.model = summary->model;
    call.tokens = summary->tokens;
    call.context.subagent = "compaction";
    out.withdraw(summary->key);
    out.add(std::move(call));
  }

  void on_reply(json_view record, batch_builder& out) {
    const auto usage = record["usageMetadata"];
    if (lacks_all(usage, {"promptTokenCount", "candidatesTokenCount"}) ||
        record["usage"].exists() || (!usage.is_object() && holds_counts(record)))
      out.unknown("a reply has usage that budi cannot read");
    auto call = make(record, message_kind::call);
    call.model = record["model"].text();
    call.set_usage(tokens_of(usage["promptTokenCount"], usage["cachedContentTokenCount"],
                             usage["candidatesTokenCount"], usage["thoughtsTokenCount"],
                             usage["totalTokenCount"]));
    state_.unanswered.reset();
    for (const auto part : record["message"]["parts"].items()) {
      if (const auto tool = part["functionCall"]; tool.is_object())
        use_tool(call, state_.tools, tool["id"].text(), tool["name"].text(), tool["args"]);
    }
    if (const auto twin = state_.unpaired.pair({call.tokens})) {
      out.withdraw(twin->key);
      state_.counted = less(state_.counted, twin->tokens);
    }
    count(std::move(call), out);
  }
};

/// Each exit adds a line with the session's total so far, which includes what a fork copied.
class totals_parser final : public record_parser {
 public:
  explicit totals_parser(const source_cursor& /*cursor*/) {}
  std::string state() override { return {}; }

 private:
  void on_record(json_view record, batch_builder& out) override {
    token_counts stated;
    for (const auto& [model, used] : record["models"].members()) {
      stated += tokens_of(used["inputTokens"], used["cachedTokens"], used["outputTokens"],
                          used["thoughtsTokens"], used["totalTokens"]);
    }
    if (const auto time = time_in(record["timestamp"]); time && stated.total() > 0)
      out.check({.session = record["sessionId"].string(), .time = *time, .stated = stated});
    out.pass_over();
  }
};

class qwen_chats final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Qwen Code", 3}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("QWEN_RUNTIME_DIR")
                .value_or(env.folder("QWEN_HOME").value_or(env.home() / ".qwen"))};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override { return {home}; }

  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    return parts[0] == "projects" && (parts.size() <= 2 || parts[2] == "chats");
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(file == totals_name ||
                         (contains(file, "/chats/") && ends_with_ignoring_case(file, ".jsonl")),
                     file);
  }

  batch read(source_cursor cursor) const override {
    if (after_last(cursor.path, '/') == totals_name)
      return read_lines_with<totals_parser>(std::move(cursor));
    return read_lines_with<parser>(std::move(cursor));
  }
};

}  // namespace

const provider& qwen_provider() {
  static const qwen_chats instance;
  return instance;
}

}  // namespace budi
