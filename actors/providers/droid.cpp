#include "actors/providers/droid.hpp"

#include <algorithm>

#include "actors/reading/companions.hpp"
#include "actors/reading/log_parser.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "droid";
constexpr std::string_view settings_suffix = ".settings.json";

/// The API's name for a model. One on the user's own key is `custom:DISPLAY-NAME-N`, and defined in
/// files that also hold the keys: nothing but that name is taken from them.
std::string api_model(std::string_view id, const fs::path& source) {
  constexpr std::string_view prefix = "custom:";
  if (!id.starts_with(prefix)) return std::string{id};
  auto name = id.substr(prefix.size());
  const auto number = after_last(name, '-');
  const auto shown = parse_integer(number) && number != name
                         ? name.substr(0, name.size() - number.size() - 1)
                         : name;
  // Sessions lie in a folder for their project, or in older versions directly in `sessions`.
  auto home = source.parent_path().parent_path();
  if (home.filename() == "sessions") home = home.parent_path();
  for (const auto* file : {"settings.local.json", "settings.json", "config.json"}) {
    const auto settings = read_companion(home / file);
    const auto list =
        settings["customModels"].exists() ? settings["customModels"] : settings["custom_models"];
    for (const auto entry : list.items()) {
      std::string called{
          first_text({entry["displayName"], entry["model_display_name"], entry["model"]})};
      std::ranges::replace(called, ' ', '-');
      if (entry["model"].is_text() &&
          (entry["id"].text() == id || called == shown || entry["model"].text() == name))
        return entry["model"].string();
    }
  }
  return std::string{shown};
}

struct parser_state {
  conversation talk;
  tool_tracker tools;
  std::string last_copied;  ///< In a fork, the id of the message that its own come after.
  std::string subagent;
  std::string model_id;
  std::string model;
  void fields(auto& visit) { visit(talk, tools, last_copied, subagent, model_id, model); }
};

/// The log has no usage. Each reply is a call, which gets its share of the session's total.
class parser final : public log_parser<parser_state> {
 public:
  explicit parser(const source_cursor& cursor) : log_parser(cursor), path_(cursor.path) {}

 private:
  message make(json_view record, message_kind kind) const {
    auto made =
        state_.talk.make(hash_of(provider_id, state_.talk.session, record["id"].text(),
                                 record["timestamp"].text(), static_cast<std::int64_t>(kind)),
                         kind);
    made.context.subagent = state_.subagent;
    if (kind == message_kind::call) {
      made.model = state_.model;
      made.terms.spans_calls = true;
    }
    return made;
  }

  void on_record(json_view record, batch_builder& out) override {
    state_.talk.advance(record["timestamp"].text());
    const auto type = record["type"].text();
    if (holds_counts(record)) out.unknown("a record has usage that budi cannot read");
    if (type == "session_start") {
      remember(state_.talk.cwd, record["cwd"].text());
      remember(state_.last_copied, record["forkedAtMessageId"].text());
      if (record["callingSessionId"].is_text()) state_.subagent = unnamed_subagent;
    } else if (!state_.last_copied.empty()) {
      // A fork's total starts at zero, so what it copied has no part in it.
      if (is_prompt(record)) state_.talk.hear(text_in(record["message"]["content"]));
      if (record["id"].text() == state_.last_copied) state_.last_copied.clear();
      out.pass_over();
    } else if (type == "message") {
      on_message(record, record["message"], out);
    } else if (type == "compaction_state") {
      out.add(make(record, message_kind::compaction));
      if (record["summaryKind"].text() != "llm_summary") return;
      auto call = make(record, message_kind::call);
      call.context.subagent = "compaction";
      out.add(std::move(call));
    }
  }

  static bool is_prompt(json_view record) {
    const auto said = record["message"];
    return said["role"].text() == "user" && !record["id"].text().starts_with("context-") &&
           !said["visibility"].text().ends_with("_only") && is_typed(said["content"]);
  }

  void on_message(json_view record, json_view said, batch_builder& out) {
    if (is_prompt(record)) {
      state_.talk.hear(text_in(said["content"]));
      if (state_.subagent.empty()) out.add(make(record, message_kind::prompt));
    }
    finish_tool_blocks(said["content"], state_.tools, out);
    // What only the user sees is a notice of Droid's own.
    if (said["role"].text() != "assistant" || said["visibility"].text() == "user_only") return;
    if (const auto id = said["modelId"].text(); !id.empty() && id != state_.model_id) {
      remember(state_.model_id, id);
      remember(state_.model, api_model(id, path_));
    }
    auto call = make(record, message_kind::call);
    use_tool_blocks(call, state_.tools, said["content"]);
    out.add(std::move(call));
  }

  fs::path path_;
};

void read_total(json_view settings, batch_builder& out) {
  const auto usage = settings["tokenUsage"];
  if (usage.is_object() ? lacks_all(usage, {"inputTokens"}) || lacks_all(usage, {"outputTokens"})
                        : holds_counts(settings))
    return out.unknown("a session's settings have usage that budi cannot read");
  const auto& cursor = out.cursor();
  const auto name = after_last(cursor.path, '/');
  const token_counts tokens{count_in(usage["inputTokens"]), count_in(usage["outputTokens"]),
                            count_in(usage["cacheCreationTokens"]),
                            count_in(usage["cacheReadTokens"])};
  out.add_total({.session = std::string{name.substr(0, name.size() - settings_suffix.size())},
                 .kind = total_kind::restarting,
                 .time = modified_time(cursor),
                 .parts = {{api_model(settings["model"].text(), cursor.path), {tokens}}}});
}

class droid_sessions final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Factory Droid"}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("FACTORY_HOME_OVERRIDE").value_or(env.home()) / ".factory"};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "sessions"};
  }
  bool descends_into(std::string_view folder) const override { return !contains(folder, "/"); }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(file.ends_with(settings_suffix) || file.ends_with(".jsonl"), file);
  }

  batch read(source_cursor cursor) const override {
    return cursor.path.ends_with(settings_suffix) ? read_document(cursor, read_total)
                                                  : read_lines_with<parser>(std::move(cursor));
  }
};

}  // namespace

const provider& droid_provider() {
  static const droid_sessions instance;
  return instance;
}

}  // namespace budi
