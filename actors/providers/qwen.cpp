#include "actors/providers/qwen.hpp"

#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "actors/reading/unpaired_reports.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "qwen_code";

struct parser_state {
  conversation talk;
  tool_tracker tools;
  unpaired_reports unpaired;  ///< Telemetry has every call, and a reply repeats most of them.
  void fields(auto& visit) { visit(talk, tools, unpaired); }
};

/// Whether output includes thoughts depends on the vendor behind Qwen Code; the total tells.
token_counts tokens_of(json_view prompt, json_view cached, json_view output, json_view thoughts,
                       json_view total) {
  const bool apart = count_in(total) >= count_in(prompt) + count_in(output) + count_in(thoughts);
  return split_inclusive_input(
      count_in(prompt), count_in(output) + (apart ? count_in(thoughts) : 0), 0, count_in(cached));
}

class parser final : public record_parser {
 public:
  explicit parser(const source_cursor& cursor) : state_(unpack<parser_state>(cursor.state)) {
    if (state_.talk.session.empty())
      state_.talk = {.session = fs::path{cursor.path}.stem().string(),
                     .time = modified_time(cursor)};
  }

  std::string state() override { return pack(state_); }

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
      const auto status = result["status"].text();
      const auto outcome = status == "cancelled" ? tag_detail::denied
                           : status == "error"   ? tag_detail::error
                                                 : tag_detail::success;
      if (auto amendment = state_.tools.finish(result["callId"].text(), outcome))
        out.add(std::move(*amendment));
    } else if (record["subtype"].text() == "chat_compression") {
      out.add(make(record, message_kind::compaction));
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
    if (call.context.subagent.empty()) {
      if (!event["event.name"].text().ends_with("api_response") || !call.is_billed()) return;
      if (state_.unpaired.pair({call.tokens, call.key})) return out.withdraw(call.key);
      call.provisional = true;
      call.context.subagent =
          event["prompt_id"].text().starts_with("compress") ? "compaction" : "side call";
    }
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
    if (const auto twin = state_.unpaired.pair({call.tokens})) out.withdraw(twin->key);
    for (const auto part : record["message"]["parts"].items()) {
      const auto tool = part["functionCall"];
      if (!tool.is_object()) continue;
      state_.tools.start(call, tool["id"].text(), tool["name"].text());
      add_file_hints(call, tool["name"].text(), tool["args"]);
    }
    out.add(std::move(call));
  }

  parser_state state_;
};

class qwen_chats final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Qwen Code", 2}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("QWEN_RUNTIME_DIR")
                .value_or(env.folder("QWEN_HOME").value_or(env.home() / ".qwen"))};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "projects"};
  }

  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    return parts.size() == 1 || parts[1] == "chats";
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(contains(file, "/chats/") && ends_with_ignoring_case(file, ".jsonl"), file);
  }

  batch read(source_cursor cursor) const override {
    return read_lines_with<parser>(std::move(cursor));
  }
};

}  // namespace

const provider& qwen_provider() {
  static const qwen_chats instance;
  return instance;
}

}  // namespace budi
