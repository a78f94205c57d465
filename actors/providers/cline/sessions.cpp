#include "actors/providers/cline/sessions.hpp"

#include <algorithm>

#include "actors/reading/companions.hpp"
#include "actors/reading/log_parser.hpp"

namespace budi::cline {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view messages_suffix = ".messages.json";
constexpr std::string_view facts_suffix = ".json";
constexpr std::string_view compaction_suffix = ".compaction.json";

/// The session's own file with this suffix, beside any of its documents.
fs::path session_file(const fs::path& source, std::string_view suffix) {
  const auto folder = source.parent_path();
  return folder / folder.filename().string().append(suffix);
}

token_counts tokens_in(json_view metrics) {
  return split_inclusive_input(count_in(metrics["inputTokens"]), count_in(metrics["outputTokens"]),
                               count_in(metrics["cacheWriteTokens"]),
                               count_in(metrics["cacheReadTokens"]));
}

/// What the user typed, without the element that Cline wraps it in.
std::string_view unwrapped(std::string_view text) {
  if (text.starts_with("<user_input")) text.remove_prefix(text.find('>') + 1);
  return text.substr(0, text.rfind("</user_input>"));
}

class session_reader {
 public:
  explicit session_reader(batch_builder& out)
      : out_(out),
        path_(out.cursor().path),
        facts_(read_companion(session_file(path_, facts_suffix))) {
    talk_ = {.session = path_.parent_path().filename().string(),
             .time = modified_time(out.cursor())};
    remember(talk_.cwd, first_text({facts_["cwd"], facts_["workspace_root"]}));
    remember(talk_.branch, facts_["metadata"]["git"]["branch"].text());
    forked_ = time_in(facts_["metadata"]["fork"]["forkedAt"]).value_or(timestamp{});
    is_subagent_ = path_ != session_file(path_, messages_suffix);
  }

  void read(json_view document) {
    if (!document["messages"].is_array())
      return out_.unknown("a session has no messages that budi can read");
    for (const auto said : document["messages"].items()) {
      talk_.time = time_in(said["ts"]).value_or(talk_.time);
      said["role"].text() == "user" ? on_user(said) : on_reply(said);
    }
    if (is_subagent_) return;
    // Its total is brought up to date as a run ends.
    if (const auto total = facts_["metadata"]["usage"];
        total.is_object() && facts_["status"].text() != "running")
      out_.check({talk_.session, "", talk_.time, tokens_in(total), counted_});
    const auto compacted = read_companion(session_file(path_, compaction_suffix));
    for (const auto said : compacted["messages"].items()) {
      const auto time = time_in(said["metadata"]["generatedAt"]);
      talk_.time = time.value_or(talk_.time);
      if (time) out_.add(make({}, message_kind::compaction));
    }
  }

 private:
  /// A fork copies messages with their ids and times.
  message make(json_view said, message_kind kind) const {
    auto made = talk_.make(hash_of(out_.cursor().provider, said["id"].text(),
                                   said.exists() ? count_in(said["ts"]) : epoch_ms(talk_.time)),
                           kind);
    made.hints.remote = facts_["metadata"]["git"]["url"].text();
    made.hints.branch_time = timestamp{};  // A resume replaces the branch.
    if (!facts_.root().is_object()) made.standing = standing::sidechain;
    if (made.time < forked_) made.standing = standing::copy;
    if (is_subagent_) {
      made.context.subagent = unnamed_subagent;
      made.thread = thread_named(path_.filename().string());
    }
    return made;
  }

  void on_user(json_view said) {
    for (const auto block : said["content"].items()) {
      if (block["type"].text() == "tool_result") on_tool_result(block);
    }
    const auto metadata = said["metadata"];
    if (!is_typed(said["content"]) || metadata["userRunSpan"].integer() == 0 ||
        metadata["kind"].exists())
      return;
    talk_.hear(unwrapped(text_in(said["content"])));
    if (!is_subagent_) out_.add(make(said, message_kind::prompt));
  }

  /// The content is a list of results, or one in a string.
  void on_tool_result(json_view block) {
    const auto content = block["content"];
    const json_document quoted{content.text()};
    const auto parsed = content.is_text() ? quoted.root() : content;
    std::string errors;
    auto bytes = content.text().size();
    bool failed = block["is_error"].is_true();
    for (const auto one : parsed.is_array() ? parsed.items() : std::vector{parsed}) {
      failed = failed || one["error"].is_text() ||
               (one["success"].exists() && !one["success"].is_true());
      errors += one["error"].text();
      if (!content.is_text()) bytes += first_text({one["result"], one["text"]}).size();
    }
    out_.add(tools_.finish(block["tool_use_id"].text(), outcome_of(failed, errors), bytes));
  }

  void on_reply(json_view said) {
    const auto metrics = said["metrics"];
    if (metrics.is_object()
            ? lacks_all(metrics, {"inputTokens"}) || lacks_all(metrics, {"outputTokens"})
            : holds_counts(said))
      return out_.unknown("a message has usage that budi cannot read");
    if (!metrics.is_object()) return;
    auto call = make(said, message_kind::call);
    call.model = said["modelInfo"]["id"].text();
    call.set_usage(tokens_in(metrics));
    call.terms.host = said["modelInfo"]["provider"].text();
    // The output count leaves reasoning out, and only the cost has it.
    call.terms.billed = agent_estimate(metrics["cost"].number());
    use_tool_blocks(call, tools_, said["content"]);
    for (const auto block : said["content"].items()) {
      for (const auto file : block["input"]["files"].items()) {
        if (block["name"].text() == "read_files")
          call.hints.paths.emplace_back(first_text({file["path"], file}),
                                        tool_ref(block["id"].text()));
      }
    }
    out_.add_counting(std::move(call), counted_);
  }

  batch_builder& out_;
  fs::path path_;
  json_document facts_;
  conversation talk_;
  tool_tracker tools_;
  timestamp forked_;
  bool is_subagent_ = false;
  token_counts counted_;
};

}  // namespace

bool is_session_source(std::string_view path) { return path.ends_with(messages_suffix); }

std::optional<std::string> session_source_of(std::string_view file) {
  if (is_session_source(file)) return std::string{file};
  if (file != session_file(file, facts_suffix) && file != session_file(file, compaction_suffix))
    return std::nullopt;
  return session_file(file, messages_suffix).generic_string();
}

std::optional<file_stamp> session_stamp(const std::string& source) {
  return stamp_with(source,
                    {session_file(source, facts_suffix), session_file(source, compaction_suffix)});
}

surface session_surface(std::string_view source) {
  const auto client =
      lower_case(read_companion(session_file(source, facts_suffix))["source"].text());
  if (contains(client, "jetbrains")) return surface::jetbrains;
  return contains(client, "vscode") ? surface::vscode : surface::terminal;
}

batch read_session(const source_cursor& cursor) {
  const auto before = session_stamp(cursor.path);
  auto turn = read_document(
      cursor, [](json_view root, batch_builder& out) { session_reader{out}.read(root); });
  turn.cursor.stamp = before.value_or(turn.cursor.stamp);
  return turn;
}

}  // namespace budi::cline
