#include "actors/providers/opencode/opencode.hpp"

#include "actors/enrichers/activity.hpp"
#include "actors/providers/opencode/record.hpp"
#include "actors/providers/opencode/store.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/reading/json_records.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

/// The first generation: a JSON file for each session, message and part, under `storage`.
class json_storage {
 public:
  explicit json_storage(fs::path folder) : folder_(std::move(folder)) {}

  std::vector<json_document> parts_of(const fs::path& message_id) const {
    std::vector<json_document> parts;
    for (const auto& file : entries_of(folder_ / "part" / message_id.filename()))
      parts.push_back(parse_leniently(read_text_if_possible(file)));
    return parts;
  }

  opencode::session session_of(const std::string& id) const {
    auto found = load_session(id);
    opencode::session facts{id, found["parentID"].is_text(), found["directory"].string(),
                            found["version"].string(),
                            time_in(found["time"]["created"]).value_or(timestamp{})};
    if (facts.is_child) facts.thread = thread_named(id);
    for (int depth = 0; found["parentID"].is_text() && depth < limits::folder_depth; ++depth) {
      facts.root_id = found["parentID"].text();
      found = load_session(facts.root_id);
    }
    return facts;
  }

 private:
  json_document load_session(const std::string& id) const {
    // A session's messages are read together, so most need no search of all projects.
    thread_local fs::path last_project;
    const auto sessions = folder_ / "session";
    const auto name = fs::path{id + ".json"}.filename();
    if (const auto text = read_text_if_possible(sessions / last_project / name); !text.empty())
      return parse_leniently(text);
    for (const auto& project : entries_of(sessions)) {
      const auto text = read_text_if_possible(project / name);
      if (text.empty()) continue;
      last_project = project.filename();
      return parse_leniently(text);
    }
    return json_document{""};
  }

  fs::path folder_;
};

void read_message_file(std::string_view provider, json_view data, batch_builder& out) {
  const fs::path file{out.cursor().path};
  const json_storage storage{file.parent_path().parent_path().parent_path()};
  const opencode::record found{file.stem().string(), data["role"].string(), data,
                               storage.parts_of(file.stem()), modified_time(out.cursor())};
  const auto activity = [&](timestamp) {
    const opencode::record asked{
        .parts = storage.parts_of(found.role == "user" ? found.id : data["parentID"].string())};
    return classify_prompt(opencode::prompt_text(asked)).value_or(label{});
  };
  auto counted = unpack<opencode::counted_rows>(out.cursor().state);
  opencode::add_record(provider, found, storage.session_of(file.parent_path().filename().string()),
                       activity, counted, out);
  out.cursor().state = pack(counted);
}

class opencode_data final : public provider {
 public:
  opencode_data(std::string_view id, std::string_view display_name) : info_{id, display_name, 4} {}

  provider_info info() const override { return info_; }

  std::vector<fs::path> homes(const environment& env) const override {
    std::vector<fs::path> found{env.xdg_data_home() / info_.id};
    if (const auto named = env.get(upper_case(info_.id) + "_DB"); named && contains(*named, "/")) {
      found.push_back((found[0] / *named).lexically_normal().parent_path());
    }
    return found;
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override { return {home}; }

  bool descends_into(std::string_view folder) const override {
    return folder == "storage" || folder == "storage/message" ||
           folder.starts_with("storage/message/");
  }

  std::optional<std::string> source_of(std::string_view file) const override {
    if (contains(file, "/"))
      return source_if(file.starts_with("storage/message/") && file.ends_with(".json"), file);
    return source_if(without_wal(file).ends_with(".db"), without_wal(file));
  }

  std::optional<file_stamp> stamp(const std::string& source) const override {
    return store_stamp(source);
  }

  batch read(source_cursor cursor) const override {
    if (cursor.path.ends_with(".db")) return opencode::read_database(info_.id, cursor);
    return read_document(cursor, [&](json_view data, batch_builder& out) {
      read_message_file(info_.id, data, out);
    });
  }

 private:
  provider_info info_;
};

}  // namespace

const provider& opencode_provider() {
  static const opencode_data instance{"opencode", "OpenCode"};
  return instance;
}

const provider& kilo_provider() {
  static const opencode_data instance{"kilo", "Kilo CLI"};
  return instance;
}

}  // namespace budi
