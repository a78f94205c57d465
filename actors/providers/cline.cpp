#include "actors/providers/cline.hpp"

#include <map>

#include "actors/providers/editor_storage.hpp"
#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/hash.hpp"
#include "messages/text.hpp"
#include "storage/files.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr std::string_view roo_id = "roo_code";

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

/// What the files beside `ui_messages.json` say of a task.
struct task_facts {
  std::string cwd;
  std::map<timestamp, model_choice> models;  ///< By when each came into use.

  explicit task_facts(const fs::path& task) {
    const auto beside = [&](const fs::path& file) {
      return parse_leniently(
          read_text_if_possible((task / file).lexically_normal(), limits::document_bytes));
    };
    const auto metadata = beside("task_metadata.json");
    for (const auto use : metadata["model_usage"].items())
      models[time_in(use["ts"]).value_or(timestamp{})] = {use["model_id"].string(),
                                                          use["model_provider_id"].string()};
    const auto history = beside("../../state/taskHistory.json");
    for (const auto item : history.root().items()) {
      if (task.filename() == item["id"].text())
        remember(cwd, item["cwdOnTaskInitialization"].text());
    }
    if (!models.empty() && !cwd.empty()) return;
    const auto conversation = beside("api_conversation_history.json");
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

token_counts tokens_of(json_view item, json_view usage, bool is_roo, timestamp time) {
  const token_counts said{count_in(usage["tokensIn"]), count_in(usage["tokensOut"]),
                          count_in(usage["cacheWrites"]), count_in(usage["cacheReads"])};
  // Cline's OpenAI-compatible handler reports the whole prompt, and cache misses as writes.
  if (item["modelInfo"]["providerId"].text() == "openai")
    return split_inclusive_input(said.input, said.output, 0, said.cache_read);
  // The day of Roo Code 3.29.5, which began to add the cache to every provider's input.
  const bool may_include_cache =
      is_roo && (time >= date{2025y / 11 / 1} || usage["apiProtocol"].text() == "openai");
  const bool includes_cache = may_include_cache && said.input >= said.cache_write + said.cache_read;
  return includes_cache
             ? split_inclusive_input(said.input, said.output, said.cache_write, said.cache_read)
             : said;
}

class task_reader {
 public:
  explicit task_reader(batch_builder& out)
      : out_(out),
        provider_(out.cursor().provider),
        task_(fs::path{out.cursor().path}.parent_path()),
        facts_(task_) {
    talk_ = {.session = task_.filename(), .cwd = facts_.cwd};
  }

  void read(json_view root) {
    if (!root.is_array()) return out_.unknown("a task has no messages that budi can read");
    const auto items = root.items();
    for (std::size_t i = 0; i < items.size(); ++i) {
      const auto item = items[i];
      const auto kind = first_text({item["say"], item["ask"]});
      talk_.time = time_in(item["ts"]).value_or(talk_.time);
      if (i == 0 && kind == "text") {
        on_prompt(item);
      } else if (kind == "api_req_started" || kind == "api_req_finished" ||
                 kind == "subagent_usage") {
        // The model is noted a moment after its request starts, and before anything else is said.
        on_usage(
            item, kind,
            i + 1 < items.size() ? time_in(items[i + 1]["ts"]).value_or(talk_.time) : end_of_time);
      } else {
        on_other(item, kind);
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

  void on_usage(json_view item, std::string_view kind, timestamp next_time) {
    const auto usage = parse_leniently(item["text"].text());
    if (!usage["tokensIn"].exists() && usage["cost"].number() > 0)
      return out_.unknown("a request has usage that budi cannot read");
    auto call = make(kind == "subagent_usage" ? message_kind::remainder : message_kind::call);
    call.tokens = tokens_of(item, usage.root(), provider_ == roo_id, talk_.time);
    if (call.tokens == token_counts{}) return;
    const auto named = item["modelInfo"];
    const auto chosen = named["modelId"].is_text()
                            ? model_choice{named["modelId"].string(), named["providerId"].string()}
                            : facts_.model_at(next_time);
    call.model = chosen.model;
    call.terms = {.spans_calls = kind == "subagent_usage",
                  .agent_estimate = agent_estimate(usage["cost"].number()),
                  .host = chosen.host};
    if (call.terms.spans_calls) call.context.subagent = unnamed_subagent;
    last_call_ = call.key;
    out_.add(std::move(call));
  }

  void on_other(json_view item, std::string_view kind) {
    if (kind == "task" || kind == "user_feedback") return on_prompt(item);
    if (kind == "condense_context") return out_.add(make(message_kind::compaction));
    if (last_call_ == 0 || item["partial"].is_true() ||
        (kind != "tool" && kind != "command" && kind != "use_mcp_server"))
      return;
    const json_document tool{kind == "tool" ? item["text"].text() : ""};
    const auto name = tool["tool"].is_text() ? tool["tool"].text() : kind;
    auto used = talk_.make(last_call_, message_kind::amendment);
    used.add(tool_tag(std::to_string(epoch_ms(talk_.time)), name));
    if (name == "readFile" || name == "editedExistingFile" || name == "newFileCreated" ||
        name == "appliedDiff")
      used.hints.paths.push_back(tool["path"].string());
    out_.add(std::move(used));
  }

  batch_builder& out_;
  std::string provider_;
  fs::path task_;
  task_facts facts_;
  conversation talk_;
  message_key last_call_ = 0;
};

class extension_tasks final : public provider {
 public:
  extension_tasks(provider_info info, std::string_view extension)
      : info_(info), extension_(extension) {}

  provider_info info() const override { return info_; }
  std::vector<fs::path> homes(const environment& env) const override {
    return editor_user_folders(env);
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "globalStorage" / extension_ / "tasks"};
  }
  surface surface_of(std::string_view path) const override { return editor_surface(path); }
  bool descends_into(std::string_view folder) const override { return !contains(folder, "/"); }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(file.ends_with("/ui_messages.json"), file);
  }

  batch read(source_cursor cursor) const override {
    return read_document(cursor,
                         [](json_view root, batch_builder& out) { task_reader{out}.read(root); });
  }

 private:
  provider_info info_;
  std::string_view extension_;
};

}  // namespace

const provider& cline_provider() {
  static const extension_tasks instance{{"cline", "Cline", 2}, "saoudrizwan.claude-dev"};
  return instance;
}

const provider& roo_code_provider() {
  static const extension_tasks instance{{roo_id, "Roo Code", 2}, "rooveterinaryinc.roo-cline"};
  return instance;
}

}  // namespace budi
