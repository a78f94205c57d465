#include "actors/providers/copilot_chat/copilot_chat.hpp"

#include <algorithm>

#include "actors/providers/copilot_chat/request.hpp"
#include "actors/providers/copilot_chat/traces.hpp"
#include "actors/reading/conversation.hpp"
#include "actors/reading/editor_storage.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/reading/json_records.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using copilot_chat::request;
using copilot_chat::traces_name;

constexpr std::string_view extension = "github.copilot-chat";

/// The folder that `workspaceStorage/<hash>` belongs to; for several, where their list lies.
std::string workspace_folder(const fs::path& storage) {
  const json_document workspace{read_text_if_possible(storage / "workspace.json")};
  if (workspace["folder"].is_text()) return path_in_uri(workspace["folder"].text());
  return fs::path{path_in_uri(first_text({workspace["workspace"], workspace["configuration"]}))}
      .parent_path()
      .string();
}

/// Replays a chat from its start. A document is the same as a log of one snapshot.
class chat_replay final : public record_parser {
 public:
  explicit chat_replay(const source_cursor& cursor) {
    const fs::path file{cursor.path};
    talk_ = {.session = file.stem().string(),
             .cwd = workspace_folder(file.parent_path().parent_path()),
             .time = modified_time(cursor)};
  }

  std::string state() override { return {}; }

  bool parse(std::string_view line, batch_builder& out) override {
    // What is being typed, with its attachments, can be most of the file.
    return contains(line.substr(0, 32), R"("k":["inputState")") || record_parser::parse(line, out);
  }

  void set_all(json_view chat, batch_builder& out) {
    cut(0, out);
    for (const auto& [name, value] : chat.members()) set_field(name, value, out);
  }

  /// A request that is cut off was paid for all the same, so that is when it is counted.
  void cut(std::size_t length, batch_builder& out) {
    label activity;
    for (std::size_t i = 0; i < requests_.size(); ++i) {
      activity = requests_[i].activity().value_or(activity);
      if (i < length) continue;
      auto place = talk_.make(0, message_kind::call);
      place.activity = activity;
      place.hints.remote = remote_;
      requests_[i].add_to(out, std::move(place));
    }
    requests_.resize(std::min(length, requests_.size()));
  }

  void finish(batch_builder& out) override {
    // Each chat that is opened leaves a file, even if nothing is asked in it.
    if (has_request_list_) out.pass_over();
    cut(0, out);
  }

 private:
  void set_field(std::string_view name, json_view value, batch_builder& out) {
    if (name == "sessionId") remember(talk_.session, value.text());
    if (name == "workingDirectory")
      remember(talk_.cwd, path_in_uri(first_text({value, value["fsPath"], value["path"]})));
    if (name == "creationDate") talk_.time = time_in(value).value_or(talk_.time);
    if (name == "repoData") {
      remember(talk_.branch, value["localBranch"].text());
      remember(remote_, value["remoteUrl"].text());
    }
    if (name != "requests") return;
    has_request_list_ = true;
    cut(0, out);
    append(value);
  }

  void append(json_view items) {
    for (const auto item : items.items()) requests_.emplace_back().set("", item);
  }

  void on_record(json_view entry, batch_builder& out) override {
    enum : std::uint8_t { snapshot, set, push, remove };
    const auto kind = entry["kind"].integer().value_or(-1);
    const auto keys = entry["k"].items();
    if (kind == snapshot) return set_all(entry["v"], out);
    if (kind < snapshot || kind > remove || keys.empty())
      return out.unknown("an entry of the chat's log is of an unknown kind");
    if (kind == remove) return;
    if (keys.size() == 1 && kind == set) return set_field(keys[0].text(), entry["v"], out);
    if (keys[0].text() != "requests") return;
    if (keys.size() == 1) {
      if (const auto length = entry["i"].integer(); length >= 0)
        cut(static_cast<std::size_t>(length.value_or(0)), out);
      return append(entry["v"]);
    }
    const auto index = static_cast<std::size_t>(keys[1].integer().value_or(-1));
    if (index >= requests_.size())
      return out.unknown("an entry of the chat's log is for a request that is not there");
    std::vector<std::string> path;
    for (std::size_t i = 2; i < keys.size(); ++i)
      path.push_back(keys[i].is_text() ? keys[i].string() : "#");
    if (path.empty() && kind == set) {
      requests_[index].add_to(out, talk_.make(0, message_kind::call));
      requests_[index] = {};
    }
    requests_[index].set(join(path, "."), entry["v"]);
  }

  conversation talk_;
  std::string remote_;
  std::vector<request> requests_;
  bool has_request_list_ = false;
};

class chat_sessions final : public provider {
 public:
  provider_info info() const override { return {copilot_chat::provider_id, "Copilot Chat", 2}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return editor_user_folders(env);
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "workspaceStorage", home / "globalStorage" / "emptyWindowChatSessions",
            home / "globalStorage" / extension};
  }
  surface surface_of(std::string_view path) const override { return editor_surface(path); }

  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    return parts.size() == 1 || (parts.size() == 2 && parts[1] == "chatSessions");
  }

  std::optional<std::string> source_of(std::string_view file) const override {
    if (without_wal(file) == traces_name) return std::string{traces_name};
    const bool is_json =
        ends_with_ignoring_case(file, ".jsonl") || ends_with_ignoring_case(file, ".json");
    return source_if(is_json && (!contains(file, "/") || contains(file, "/chatSessions/")), file);
  }

  std::optional<file_stamp> stamp(const std::string& source) const override {
    if (source.ends_with(traces_name)) return store_stamp(source);
    // The JSON files beside the traces are caches, not chats.
    return fs::path{source}.parent_path().filename() == extension ? std::nullopt : stamp_of(source);
  }

  batch read(source_cursor cursor) const override {
    if (cursor.path.ends_with(traces_name)) return copilot_chat::read_traces(cursor);
    if (ends_with_ignoring_case(cursor.path, ".jsonl"))
      return read_lines_with<chat_replay>(rewound(cursor), whole_file);
    return read_document(cursor, [](json_view chat, batch_builder& out) {
      if (lacks_all(chat, {"requests"})) out.unknown("a chat has no requests that budi can read");
      chat_replay replay{out.cursor()};
      replay.set_all(chat, out);
      replay.finish(out);
    });
  }
};

}  // namespace

const provider& copilot_chat_provider() {
  static const chat_sessions instance;
  return instance;
}

}  // namespace budi
