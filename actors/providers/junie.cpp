#include "actors/providers/junie.hpp"

#include "actors/reading/log_parser.hpp"
#include "actors/reading/shared_index.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "junie";

struct parser_state {
  conversation talk;
  std::int64_t untimed = 0;  ///< Older versions write no times, so only its place tells a record.
  void fields(auto& visit) { visit(talk, untimed); }
};

index_entries projects_by_session(std::string_view text) {
  index_entries projects;
  for (const auto& line : split(text, '\n')) {
    const json_document entry{line};
    remember(projects[entry["sessionId"].string()], entry["projectDir"].text());
  }
  return projects;
}

/// The project of the session in this folder.
std::string project_of(const fs::path& folder) {
  return look_up(folder.parent_path() / "index.jsonl", folder.filename().string(),
                 projects_by_session);
}

class parser final : public log_parser<parser_state> {
 public:
  explicit parser(const source_cursor& cursor)
      : log_parser(cursor, fs::path{cursor.path}.parent_path().filename().string()) {
    if (state_.talk.cwd.empty()) state_.talk.cwd = project_of(fs::path{cursor.path}.parent_path());
  }

 private:
  message_key key_of(json_view record) {
    const auto time = time_in(record["timestampMs"]);
    return time ? hash_of(provider_id, epoch_ms(*time), record["taskId"].text(),
                          record["requestId"].text())
                : hash_of(provider_id, state_.talk.session, ++state_.untimed);
  }

  void on_record(json_view record, batch_builder& out) override {
    auto& talk = state_.talk;
    talk.time = time_in(record["timestampMs"]).value_or(talk.time);
    const auto event = record["event"]["agentEvent"];
    const auto kind = event["kind"].text();
    if (record["kind"].text() == "UserPromptEvent") {
      talk.hear(record["prompt"].text());
      out.add(talk.make(key_of(record), message_kind::prompt));
    } else if (kind == "LlmResponseMetadataEvent" && event["modelUsage"].is_array()) {
      on_usage(key_of(record), event["modelUsage"], out);
    } else if (kind == "CurrentDirectoryUpdatedEvent") {
      remember(talk.cwd, event["currentDirectory"].text());
    } else if (holds_counts(record)) {
      out.unknown("an event of an unknown kind has usage");
    }
  }

  void on_usage(message_key key, json_view calls, batch_builder& out) const {
    for (const auto usage : calls.items()) {
      if (lacks_all(usage, {"inputTokens", "outputTokens"}))
        out.unknown("a response has usage that budi cannot read");
      const token_counts tokens{count_in(usage["inputTokens"]), count_in(usage["outputTokens"]),
                                count_in(usage["cacheCreateTokens"]),
                                count_in(usage["cacheInputTokens"])};
      key = hash_of(key, tokens.prompt(), tokens.output);
      auto call = state_.talk.make(key, message_kind::call);
      call.model = usage["model"].text();
      call.set_usage(tokens);
      call.terms.agent_estimate = agent_estimate(usage["cost"].number());
      // Its helpers run on other models, between the main agent's calls.
      call.thread = no_thread;
      out.add(std::move(call));
    }
  }
};

class junie_sessions final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Junie"}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("JUNIE_HOME").value_or(env.home() / ".junie")};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "sessions"};
  }
  bool descends_into(std::string_view folder) const override { return !contains(folder, "/"); }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(file.ends_with("/events.jsonl"), file);
  }
  surface surface_of(std::string_view /*path*/) const override { return surface::jetbrains; }
  batch read(source_cursor cursor) const override {
    return read_lines_with<parser>(std::move(cursor));
  }
};

}  // namespace

const provider& junie_provider() {
  static const junie_sessions instance;
  return instance;
}

}  // namespace budi
