#include "actors/providers/continue_cli.hpp"

#include <algorithm>

#include "actors/reading/editor_storage.hpp"
#include "actors/reading/log_parser.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "continue";

/// The counts that Continue adds up as a session's total, whatever they include.
token_counts as_written(json_view usage) {
  const auto details = usage["prompt_tokens_details"];
  return {count_in(usage["prompt_tokens"]), count_in(usage["completion_tokens"]),
          count_in(details["cache_write_tokens"]), count_in(details["cache_read_tokens"])};
}

/// Anthropic's prompt count leaves the cache out; all others' include it.
token_counts tokens_of(json_view usage) {
  const auto details = usage["prompt_tokens_details"];
  const auto said = as_written(usage);
  if (details["cache_read_tokens"].exists() && (contains(usage["model"].text(), "claude") ||
                                                said.input < said.cache_write + said.cache_read))
    return said;
  return split_inclusive_input(said.input, said.output, said.cache_write,
                               std::max(said.cache_read, count_in(details["cached_tokens"])));
}

/// A fork does not name its parent, but its total starts at zero: what that leaves out is copied.
std::size_t first_own(const std::vector<json_view>& history, json_view total) {
  if (!total.is_object()) return 0;
  auto output = count_in(total["completionTokens"]);
  auto first = history.size();
  for (; first > 0; --first) {
    const auto said = history[first - 1]["message"];
    if (said["role"].text() == "assistant" && output <= 0) break;
    output -= count_in(said["usage"]["completion_tokens"]);
  }
  return first;
}

/// Messages have no ids, so only what they hold tells a copy.
message_key key_of(json_view said) {
  const auto tokens = tokens_of(said["usage"]);
  auto key = hash_of(provider_id, tokens.input, tokens.output, tokens.cache_write,
                     tokens.cache_read, text_in(said["content"]));
  for (const auto tool : said["toolCalls"].items()) key = hash_more(key, tool["id"].text());
  return key;
}

void add_tools(message& call, json_view item, tool_tracker& tools) {
  for (const auto state : item["toolCallStates"].items()) {
    const auto id = state["toolCallId"].text();
    const auto status = state["status"].text();
    use_tool(call, tools, id, state["toolCall"]["function"]["name"].text(), state["parsedArgs"]);
    if (status != "done" && status != "errored" && status != "canceled") continue;
    std::string text;
    for (const auto part : state["output"].items()) text += part["content"].text();
    const auto outcome =
        status == "canceled" ? tag_detail::denied : outcome_of(status == "errored", text);
    if (const auto result = tools.finish(id, outcome, text.size())) merge(call, *result);
  }
}

token_counts total_in(json_view total) {
  const auto details = total["promptTokensDetails"];
  return {count_in(total["promptTokens"]), count_in(total["completionTokens"]),
          count_in(details["cacheWriteTokens"]), count_in(details["cachedTokens"])};
}

void read_session(json_view session, batch_builder& out) {
  if (!session["history"].is_array())
    return out.unknown("a session has no history that budi can read");
  const auto written = modified_time(out.cursor());
  conversation talk{.session = fs::path{out.cursor().path}.stem().string()};
  remember(talk.cwd, path_in_uri(session["workspaceDirectory"].text()));
  const auto history = session["history"].items();
  const auto own = first_own(history, session["usage"]);
  tool_tracker tools;
  token_counts own_calls;
  token_counts own_as_written;
  std::string model;
  bool compacted = false;
  for (std::size_t i = 0; i < history.size(); ++i) {
    const auto said = history[i]["message"];
    const auto usage = said["usage"];
    // Nor have they times. Each keeps that of the write in which it is first seen, in its order.
    talk.time = written - std::chrono::milliseconds{history.size() - i};
    if (history[i]["conversationSummary"].is_text()) {
      compacted = true;
      out.add(talk.make(hash_more(key_of(said), "compaction"), message_kind::compaction));
    }
    if (said["role"].text() == "user") {
      talk.hear(text_in(said["content"]));
      if (i >= own)
        out.add(talk.make(
            hash_of(key_of(said), talk.session, i > 0 ? key_of(history[i - 1]["message"]) : 0),
            message_kind::prompt));
    } else if (usage["prompt_tokens"].exists() && usage["completion_tokens"].exists()) {
      auto call = talk.make(key_of(said), message_kind::call);
      call.model = usage["model"].text();
      call.set_usage(tokens_of(usage));
      add_tools(call, history[i], tools);
      model = call.model;
      if (i < own) {
        call.standing = standing::copy;
      } else {
        own_calls += call.tokens;
        own_as_written += as_written(usage);
      }
      out.add(std::move(call));
    } else if (!usage.members().empty() || holds_counts(said)) {
      out.unknown("a message has usage that budi cannot read");
    }
  }
  if (history.empty()) out.pass_over();
  if (!session["usage"].is_object()) return;
  // The total also has the calls that a compaction has cut from the history, and its own.
  auto total = less(total_in(session["usage"]), own_as_written);
  total += own_calls;
  out.add_total({.session = talk.session,
                 .kind = total_kind::beside_calls,
                 .time = written,
                 .parts = {{model, {total}}},
                 .expected_rest = compacted ? total.total() : 0});
}

class continue_sessions final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Continue"}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("CONTINUE_GLOBAL_DIR").value_or(env.home() / ".continue")};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "sessions"};
  }
  bool descends_into(std::string_view /*folder*/) const override { return false; }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(file.ends_with(".json") && file != "sessions.json", file);
  }

  batch read(source_cursor cursor) const override { return read_document(cursor, read_session); }
};

}  // namespace

const provider& continue_cli_provider() {
  static const continue_sessions instance;
  return instance;
}

}  // namespace budi
