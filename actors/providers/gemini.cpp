#include "actors/providers/gemini.hpp"

#include <algorithm>

#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/progress.hpp"
#include "actors/reading/shared_index.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"
#include "net/crypto.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "gemini_cli";

struct parser_state {
  conversation talk;
  timestamp started;
  tool_tracker tools;
  void fields(auto& visit) { visit(talk, started, tools); }
};

index_entries folders_by_name(std::string_view text) {
  index_entries folders;
  const json_document known{text};
  for (const auto& [folder, slug] : known["projects"].members()) {
    folders.emplace(slug.text(), folder);
    folders.emplace(sha256_hex(folder), folder);
  }
  return folders;
}

/// The folder that `tmp/<project>` stands for: by its marker, its slug or its hash.
std::string project_folder(const fs::path& project) {
  if (const auto marked = read_text_if_possible(project / ".project_root"); !trim(marked).empty())
    return std::string{trim(marked)};
  return look_up(project.parent_path().parent_path() / "projects.json", project.filename().string(),
                 folders_by_name);
}

token_counts tokens_of(json_view tokens) {
  const auto input = count_in(tokens["input"]);
  const auto cached = count_in(tokens["cached"]);
  const auto tool = count_in(tokens["tool"]);
  const auto output = count_in(tokens["output"]) + count_in(tokens["thoughts"]);
  const bool input_is_net =
      cached > 0 && count_in(tokens["total"]) == input + tool + output + cached;
  return split_inclusive_input(input + tool + (input_is_net ? cached : 0), output, 0, cached);
}

tag_detail outcome_of(json_view tool) {
  const auto status = tool["status"].text();
  if (status == "cancelled") return tag_detail::denied;
  if (status != "success") return status == "error" ? tag_detail::error : tag_detail::none;
  // A command that fails is still a "success"; only its output says otherwise.
  const auto failed = [](json_view part) {
    const auto output = part["functionResponse"]["response"]["output"].text();
    return contains(output, "Exit Code: ") && !contains(output, "Exit Code: 0") &&
           !contains(output, "Exit Code: (");
  };
  return tool["name"].text() == "run_shell_command" &&
                 std::ranges::any_of(tool["result"].items(), failed)
             ? tag_detail::error
             : tag_detail::success;
}

std::size_t result_bytes_of(json_view tool) {
  std::size_t bytes = 0;
  for (const auto part : tool["result"].items()) {
    const auto response = part["functionResponse"]["response"];
    bytes += first_text({response["output"], response["error"], part["text"]}).size();
    if (part["inlineData"].exists()) bytes += image_result_bytes;
  }
  return bytes;
}

class parser final : public record_parser {
 public:
  explicit parser(const source_cursor& cursor) : state_(unpack<parser_state>(cursor.state)) {
    const fs::path file{cursor.path};
    is_subagent_ = file.parent_path().filename() != "chats";
    if (is_subagent_) thread_ = thread_named(file.stem().string());
    const auto chats = is_subagent_ ? file.parent_path().parent_path() : file.parent_path();
    auto& talk = state_.talk;
    if (talk.cwd.empty()) talk.cwd = project_folder(chats.parent_path());
    if (!talk.session.empty()) return;
    talk.session = (is_subagent_ ? file.parent_path().filename() : file.stem()).string();
    talk.time = modified_time(cursor);
  }

  std::string state() override { return pack(state_); }

  /// `$rewindTo` and `removeIds` drop messages from the conversation, but those were paid for.
  void on_record(json_view record, batch_builder& out) override {
    if (record["id"].is_text() || record["tokens"].is_object()) return on_message(record, out);
    const auto header = record["$set"].is_object() ? record["$set"] : record;
    if (!is_subagent_) remember(state_.talk.session, header["sessionId"].text());
    state_.started = time_in(header["startTime"]).value_or(state_.started);
    for (const auto one : header["messages"].items()) on_message(one, out);
  }

 private:
  message make(json_view record, message_kind kind) const {
    constexpr std::size_t shortest_unique_id = 16;
    const auto id = record["id"].text();
    const auto key = id.size() >= shortest_unique_id
                         ? hash_of(provider_id, id)
                         : hash_of(provider_id, id, record["timestamp"].text());
    auto made = state_.talk.make(key, kind);
    if (is_subagent_) made.context.subagent = unnamed_subagent;
    made.thread = thread_;
    if (made.time < state_.started) made.standing = standing::copy;
    return made;
  }

  void on_message(json_view record, batch_builder& out) {
    state_.talk.advance(record["timestamp"].text());
    const auto type = record["type"].text();
    if (type == "gemini") return on_reply(record, out);
    if (record["tokens"].is_object() || holds_counts(record))
      return out.unknown("a message of an unknown type has tokens");
    const auto text = type == "user" ? text_in(record["content"]) : "";
    if (text.empty() || text.starts_with("<session_context>") ||
        contains(text.substr(0, 200), "<state_snapshot>"))
      return;
    state_.talk.hear(text);
    if (!is_subagent_) out.add(make(record, message_kind::prompt));
  }

  void on_reply(json_view record, batch_builder& out) {
    const auto tokens = record["tokens"];
    if (lacks_all(tokens, {"input", "output"}) ||
        (!tokens.is_object() && (record["usage"].exists() || holds_counts(record)))) {
      out.unknown("a reply has usage that budi cannot read");
    }
    auto call = make(record, message_kind::call);
    call.model = record["model"].text();
    call.set_usage(tokens_of(tokens));
    call.edition = edition_by_progress(call.tokens);
    for (const auto tool : record["toolCalls"].items()) {
      const auto id = first_text({tool["id"], tool["name"]});
      auto tagged = tool_tag(id, tool["name"].text(), tag_detail::none, result_bytes_of(tool));
      if (const auto outcome = outcome_of(tool); outcome != tag_detail::none)
        tagged.label.detail = state_.tools.judge(tagged, outcome);
      call.add(std::move(tagged));
      add_file_hints(call, tool["name"].text(), tool["args"], id);
    }
    out.add(std::move(call));
  }

  parser_state state_;
  bool is_subagent_;
  thread_id thread_ = main_thread;
};

class gemini_chats final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Gemini CLI", 3}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("GEMINI_CLI_HOME").value_or(env.home()) / ".gemini"};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override { return {home / "tmp"}; }

  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    return parts.size() == 1 || (parts.size() <= 3 && parts[1] == "chats");
  }

  std::optional<std::string> source_of(std::string_view file) const override {
    const bool is_json =
        ends_with_ignoring_case(file, ".jsonl") || ends_with_ignoring_case(file, ".json");
    return source_if(is_json && contains(file, "/chats/"), file);
  }

  batch read(source_cursor cursor) const override {
    if (!ends_with_ignoring_case(cursor.path, ".json"))
      return read_lines_with<parser>(std::move(cursor));
    return read_document(cursor, [](json_view root, batch_builder& out) {
      parser{out.cursor()}.on_record(root, out);
    });
  }
};

}  // namespace

const provider& gemini_provider() {
  static const gemini_chats instance;
  return instance;
}

}  // namespace budi
