#include "actors/providers/antigravity.hpp"

#include <algorithm>
#include <map>

#include "actors/reading/editor_storage.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/reading/log_parser.hpp"
#include "actors/reading/protobuf.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "antigravity";

/// The numbers of the fields that budi reads. The schema is only in Antigravity's binary.
namespace field {
constexpr int chat = 1;  // Of a generation.
constexpr int chat_usage = 4;
constexpr int chat_start = 9;
constexpr int start_time = 4;
constexpr int chat_attempts = 17;
constexpr int attempt_usage = 2;
constexpr int chat_slug = 19;
constexpr int chat_label = 21;
constexpr int step_time = 1;  // Of a step's metadata.
constexpr int step_usage = 9;
constexpr int user_input = 19;  // Of a step's payload.
constexpr int user_text = 2;
constexpr int model_number = 1;  // Of a usage.
constexpr int input = 2;
constexpr int output = 3;
constexpr int cache_write = 4;
constexpr int cache_read = 5;
constexpr int response_id = 11;
constexpr int workspace = 1;  // Of the conversation's metadata.
constexpr int workspace_uri = 1;
constexpr int created = 2;
}  // namespace field

constexpr int user_step = 14;

std::optional<timestamp> time_of(proto_view time) {
  const auto seconds = std::clamp<std::int64_t>(time.integer(1), 0, INT64_MAX / 2000);
  const auto found = from_epoch_ms(seconds * 1000 + time.integer(2) / 1'000'000);
  return is_plausible(found) ? std::optional{found} : std::nullopt;
}

/// A slug can be an alias for routing, such as `gemini-pro-default`. The label is then the better
/// name: `Gemini 3.1 Pro (High)` becomes `gemini-3.1-pro-high`.
std::string model_of(proto_view chat) {
  const auto slug = chat[field::chat_slug].bytes();
  const auto ending = after_last(slug, '-');
  const bool is_alias = std::ranges::none_of(slug, is_ascii_digit) || ending == "agent" ||
                        ending == "default" || (ending.size() == 1 && is_ascii_letter(ending[0]));
  auto label = lower_case(chat[field::chat_label].bytes());
  if (!is_alias || label.empty()) return std::string{slug};
  std::erase_if(label, [](char c) { return c == '(' || c == ')'; });
  return join(split(label, ' '), "-");
}

class conversation_reader {
 public:
  conversation_reader(database& db, batch_builder& out) : db_(db), out_(out) {
    talk_.session = fs::path{out.cursor().path}.stem().string();
    created_ = written_at(out.cursor().path);
    if (!db.columns_of("trajectory_metadata_blob").contains("data")) return;
    const auto bytes =
        db.value<std::string>("SELECT data FROM trajectory_metadata_blob").value_or("");
    const proto_view facts{bytes};
    created_ = time_of(facts[field::created]).value_or(timestamp{});
    if (const auto folders = facts.all(field::workspace); !folders.empty())
      remember(talk_.cwd, path_in_uri(folders.front()[field::workspace_uri].bytes()));
  }

  void read() {
    read_steps();
    for (auto row = db_.query("SELECT data, rowid FROM gen_metadata ORDER BY rowid"); row.next();)
      on_generation(proto_view{row.text(0)}, row.integer(1));
    // What no generation has are titles and summaries, whose model has only a number.
    for (auto& [key, step] : steps_) {
      const auto named = models_.find(step.model_number);
      step.call.model = named != models_.end()
                            ? named->second
                            : "antigravity-model-" + std::to_string(step.model_number);
      step.call.context.subagent = side_call;
      step.call.thread = no_thread;
      if (!step.is_reply) out_.add(std::move(step.call));
    }
  }

 private:
  struct step_call {
    message call;
    std::int64_t model_number = 0;
    bool is_reply = false;
  };

  message make(message_key key, message_kind kind, timestamp time) {
    const auto next = activities_.upper_bound(time);
    talk_.activity = next == activities_.begin() ? label{} : std::prev(next)->second;
    talk_.time = time;
    auto made = talk_.make(key, kind);
    if (time < created_) made.standing = standing::copy;
    return made;
  }

  static message_key key_of(proto_view usage) {
    return hash_of(provider_id, usage[field::response_id].bytes());
  }

  message make_call(message_key key, proto_view usage, timestamp time) {
    auto call = make(key, message_kind::call, time);
    call.set_usage({usage.integer(field::input), usage.integer(field::output),
                    usage.integer(field::cache_write), usage.integer(field::cache_read)});
    return call;
  }

  void read_steps() {
    constexpr int reply_step = 15;
    const auto has = db_.columns_of("steps");
    if (!has.contains("metadata") || !has.contains("step_type") || !has.contains("step_payload"))
      return;
    for (auto row = db_.query("SELECT step_type, metadata, iif(step_type = ?, step_payload, '') "
                              "FROM steps ORDER BY rowid",
                              user_step);
         row.next();) {
      const proto_view step{row.text(1)};
      const auto time = time_of(step[field::step_time]);
      if (!time) continue;
      if (const auto usage = step[field::step_usage]; !usage[field::response_id].bytes().empty())
        steps_[key_of(usage)] = {make_call(key_of(usage), usage, *time),
                                 usage.integer(field::model_number), row.integer(0) == reply_step};
      if (row.integer(0) != user_step) continue;
      talk_.hear(proto_view{row.text(2)}[field::user_input][field::user_text].bytes());
      activities_[*time] = talk_.activity;
      out_.add(
          make(hash_of(provider_id, step[field::step_time].bytes()), message_kind::prompt, *time));
    }
  }

  void on_generation(proto_view generation, std::int64_t number) {
    const auto chat = generation[field::chat];
    if (!generation.is_well_formed() || !chat.is_well_formed())
      return out_.skip("a generation is not a Protocol Buffers message");
    std::vector<proto_view> usages{chat[field::chat_usage]};
    if (chat.bytes().empty() && !generation.bytes().empty())
      out_.unknown("a generation has no usage that budi can read");
    // The attempts repeat that usage, and add those of any that were given up.
    for (const auto attempt : chat.all(field::chat_attempts)) {
      if (const auto usage = attempt[field::attempt_usage];
          !usage[field::response_id].bytes().empty() &&
          !usages[0][field::response_id].bytes().empty())
        usages.push_back(usage);
    }
    for (const auto usage : usages) {
      const bool has_id = !usage[field::response_id].bytes().empty();
      const auto key = has_id ? key_of(usage) : hash_of(provider_id, talk_.session, number);
      const auto step = steps_.extract(key);
      const auto time = time_of(chat[field::chat_start][field::start_time])
                            .value_or(step                     ? step.mapped().call.time
                                      : is_plausible(created_) ? created_
                                                               : written_at(out_.cursor().path));
      auto call = make_call(key, usage, time);
      call.model = models_[usage.integer(field::model_number)] = model_of(chat);
      if (has_id && !call.is_billed())
        out_.unknown("a generation has no counts that budi can read");
      if (call.is_billed()) out_.add(std::move(call));
    }
  }

  database& db_;
  batch_builder& out_;
  conversation talk_;
  timestamp created_;
  std::map<timestamp, label> activities_;
  std::map<message_key, step_call> steps_;
  std::map<std::int64_t, std::string> models_;  ///< By number.
};

/// A conversation is small, and is read whole.
bool read_conversation(database& db, batch_builder& out) {
  out.cursor().tally = {};
  if (has_readable_table(db, "gen_metadata", {"data"}, out)) conversation_reader{db, out}.read();
  return true;
}

class antigravity_conversations final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Antigravity"}; }

  std::vector<fs::path> homes(const environment& env) const override {
    const auto gemini = env.home() / ".gemini";
    return {gemini / "antigravity-cli", gemini / "antigravity", gemini / "antigravity-ide"};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "conversations"};
  }
  bool descends_into(std::string_view /*folder*/) const override { return false; }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(without_wal(file).ends_with(".db"), without_wal(file));
  }
  /// Its editor is a relative of VS Code.
  surface surface_of(std::string_view path) const override {
    return contains(path, "/antigravity-cli/") ? surface::terminal : surface::vscode;
  }
  std::optional<file_stamp> stamp(const std::string& source) const override {
    return store_stamp(source);
  }
  batch read(source_cursor cursor) const override { return read_store(cursor, read_conversation); }
};

}  // namespace

const provider& antigravity_provider() {
  static const antigravity_conversations instance;
  return instance;
}

}  // namespace budi
