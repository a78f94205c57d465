#include "actors/providers/cline/tasks.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "actors/reading/companions.hpp"
#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/progress.hpp"
#include "actors/reading/shared_index.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"

namespace budi::cline {

namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

std::string_view between(std::string_view text, std::string_view start, std::string_view end) {
  const auto at = text.rfind(start);
  if (at == std::string_view::npos) return {};
  text.remove_prefix(at + start.size());
  return text.substr(0, std::min(text.find(end), limits::path_bytes));
}

struct model_choice {
  std::string model;
  std::string host;
};

index_entries folders_by_task(std::string_view text) {
  index_entries folders;
  const auto history = parse_leniently(text);
  for (const auto item : history.root().items())
    remember(folders[item["id"].string()], item["cwdOnTaskInitialization"].text());
  return folders;
}

/// What the files beside `ui_messages.json` say of a task.
struct task_facts {
  std::string cwd;
  std::map<timestamp, model_choice> models;  ///< By when each came into use.

  explicit task_facts(const fs::path& task) {
    const auto metadata = read_companion(task / "task_metadata.json");
    for (const auto use : metadata["model_usage"].items())
      models[time_in(use["ts"]).value_or(timestamp{})] = {use["model_id"].string(),
                                                          use["model_provider_id"].string()};
    cwd = look_up(task.parent_path().parent_path() / "state" / "taskHistory.json",
                  task.filename().string(), folders_by_task);
    if (!models.empty() && !cwd.empty()) return;
    const auto conversation = read_companion(task / "api_conversation_history.json");
    for (const auto said : conversation.root().items()) {
      const auto text = text_in(said["content"]);
      const auto details =
          std::string_view{text}.substr(std::min(text.rfind("<environment_details>"), text.size()));
      if (cwd.empty()) cwd = between(details, " Directory (", ") Files");
      if (const auto model = between(details, "<model>", "</model>"); !model.empty())
        models.emplace(time_in(said["ts"]).value_or(timestamp{}), model_choice{std::string{model}});
    }
  }

  /// The model that was chosen by `time`, or else the first.
  model_choice model_at(timestamp time) const {
    const auto next = models.upper_bound(time);
    if (next != models.begin()) return std::prev(next)->second;
    return models.empty() ? model_choice{} : next->second;
  }
};

/// For these, `cost` is what was charged. For others it comes from the extension's own price list.
bool is_gateway(std::string_view host) {
  constexpr std::array<std::string_view, 6> gateways{"cline",    "openrouter", "vercel-ai-gateway",
                                                     "requesty", "kilocode",   "roo"};
  return std::ranges::count(gateways, host) > 0;
}

token_counts tokens_of(json_view usage, std::string_view handler, bool is_roo, timestamp time) {
  const token_counts said{count_in(usage["tokensIn"]), count_in(usage["tokensOut"]),
                          count_in(usage["cacheWrites"]), count_in(usage["cacheReads"])};
  // Cline's OpenAI-compatible handler reports the whole prompt, and cache misses as writes.
  if (handler == "openai")
    return split_inclusive_input(said.input, said.output, 0, said.cache_read);
  // The day of Roo Code 3.29.5, which began to add the cache to every provider's input.
  const bool may_include_cache =
      is_roo && (time >= date{2025y / 11 / 1} || usage["apiProtocol"].text() == "openai");
  const bool includes_cache = may_include_cache && said.input >= said.cache_write + said.cache_read;
  return includes_cache
             ? split_inclusive_input(said.input, said.output, said.cache_write, said.cache_read)
             : said;
}

bool has_unknown_usage(json_view item, std::string_view kind) {
  // A subagent's progress is summed up in `subagent_usage`. The others are what a model or tool
  // said.
  constexpr std::array<std::string_view, 6> no_usage{"subagent",       "text",
                                                     "reasoning",      "completion_result",
                                                     "command_output", "mcp_server_response"};
  if (holds_counts(item)) return true;
  const auto text = item["text"].text();
  return std::ranges::count(no_usage, kind) == 0 && text.starts_with('{') &&
         holds_counts(json_document{text}.root());
}

class task_reader {
 public:
  explicit task_reader(batch_builder& out)
      : out_(out),
        provider_(out.cursor().provider),
        task_(fs::path{out.cursor().path}.parent_path()),
        facts_(task_) {
    talk_ = {.session = task_.filename().string(), .cwd = facts_.cwd};
  }

  void read(json_view root) {
    if (!root.is_array()) return out_.unknown("a task has no messages that budi can read");
    const auto items = root.items();
    for (std::size_t i = 0; i < items.size(); ++i) {
      const auto item = items[i];
      const auto kind = first_text({item["say"], item["ask"]});
      previous_time_ = std::exchange(talk_.time, time_in(item["ts"]).value_or(talk_.time));
      // The model is noted a moment after its request starts, and before anything else is said.
      next_time_ =
          i + 1 < items.size() ? time_in(items[i + 1]["ts"]).value_or(talk_.time) : end_of_time;
      if ((i == 0 && kind == "text") || kind == "task" || kind == "user_feedback") {
        on_prompt(item);
      } else if (kind == "api_req_started" || kind == "api_req_finished") {
        on_request(item, kind == "api_req_finished");
      } else if (kind == "subagent_usage" || kind == "deleted_api_reqs" ||
                 kind == "api_req_deleted") {
        on_sum(item, kind != "subagent_usage");
      } else if (kind == "condense_context") {
        on_condensing(item);
      } else if (kind == "tool" || kind == "command" || kind == "use_mcp_server") {
        on_tool(item, kind);
      } else if (has_unknown_usage(item, kind)) {
        out_.unknown("a message of an unknown kind has usage");
      }
    }
  }

 private:
  message make(message_kind kind) const {
    return talk_.make(
        hash_of(provider_, talk_.session, epoch_ms(talk_.time), static_cast<std::int64_t>(kind)),
        kind);
  }

  void on_prompt(json_view item) {
    talk_.hear(item["text"].text());
    out_.add(make(message_kind::prompt));
  }

  /// Nothing if it has neither tokens nor a cost.
  std::optional<message> make_billed(json_view item, json_view usage, message_kind kind) {
    // A message that is no request may not name its model, which is then the last one's.
    if (item["modelInfo"].is_object() || item["say"].text() == "api_req_started")
      named_ = item["modelInfo"];
    const auto handler = named_["providerId"].text();
    const auto chosen = named_["modelId"].is_text()
                            ? model_choice{named_["modelId"].string(), std::string{handler}}
                            : facts_.model_at(next_time_);
    auto made = make(kind);
    made.model = chosen.model;
    made.tokens = tokens_of(usage, handler, provider_ != cline_id, talk_.time);
    made.terms = {.agent_estimate = agent_estimate(usage["cost"].number()), .host = chosen.host};
    // Kilo Code names whom a gateway passed the request on to.
    const bool via_gateway = is_gateway(chosen.host) || usage["inferenceProvider"].is_text();
    const bool has_tokens = made.tokens != token_counts{};
    if (via_gateway || !has_tokens) made.terms.billed = made.terms.agent_estimate;
    return has_tokens || made.terms.billed ? std::optional{std::move(made)} : std::nullopt;
  }

  void on_request(json_view item, bool is_end) {
    const auto usage = parse_leniently(item["text"].text());
    if (!usage["tokensIn"].exists() && (usage["cost"].number() > 0 || holds_counts(usage.root())))
      return out_.unknown("a request has usage that budi cannot read");
    auto call = make_billed(item, usage.root(), message_kind::call);
    // The oldest versions put the usage in a message that ends the request.
    const bool repeats = std::exchange(start_had_usage_, call && !is_end) && is_end;
    if (!call) return;
    if (repeats && call->key != last_call_) out_.withdraw(std::exchange(call->key, last_call_));
    call->edition = edition_by_progress(call->tokens);
    last_call_ = call->key;
    out_.add(std::move(*call));
  }

  /// Restoring a checkpoint replaces all messages after it with the sum of their requests.
  void on_sum(json_view item, bool of_deleted) {
    const auto usage = parse_leniently(item["text"].text());
    if (!usage["tokensIn"].exists() && holds_counts(usage.root()))
      return out_.unknown("a sum of requests has usage that budi cannot read");
    auto sum = make_billed(item, usage.root(), message_kind::remainder);
    if (!sum) return;
    sum->terms.spans_calls = true;
    if (of_deleted) {
      sum->covers = {.since = previous_time_};
    } else {
      sum->context.subagent = unnamed_subagent;
      last_call_ = sum->key;
    }
    out_.add(std::move(*sum));
  }

  void on_condensing(json_view item) {
    out_.add(make(message_kind::compaction));
    auto call = make_billed(item, item["contextCondense"], message_kind::call);
    if (!call) return;
    call->context.subagent = "compaction";
    out_.add(std::move(*call));
  }

  void on_tool(json_view item, std::string_view kind) {
    if (last_call_ == 0 || item["partial"].is_true()) return;
    const json_document tool{kind == "tool" ? item["text"].text() : ""};
    const auto name = tool["tool"].is_text() ? tool["tool"].text() : kind;
    auto used = talk_.make(last_call_, message_kind::amendment);
    used.add(tool_tag(std::to_string(epoch_ms(talk_.time)), name));
    if (name == "readFile" || name == "editedExistingFile" || name == "newFileCreated" ||
        name == "appliedDiff")
      used.hints.paths.emplace_back(tool["path"].text());
    out_.add(std::move(used));
  }

  batch_builder& out_;
  std::string provider_;
  fs::path task_;
  task_facts facts_;
  conversation talk_;
  timestamp previous_time_;
  timestamp next_time_;
  json_view named_;  ///< The latest `modelInfo`.
  message_key last_call_ = 0;
  bool start_had_usage_ = false;
};

}  // namespace

batch read_task(const source_cursor& cursor) {
  return read_document(cursor,
                       [](json_view root, batch_builder& out) { task_reader{out}.read(root); });
}

}  // namespace budi::cline
