#include "actors/providers/cursor/cursor.hpp"

#include "actors/providers/cursor/usage.hpp"
#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using cursor::provider_id;

constexpr std::string_view transcripts = "/agent-transcripts/";

struct parser_state {
  conversation talk;
  std::int64_t records = 0;
  void fields(auto& visit) { visit(talk, records); }
};

/// Transcripts have no tokens, ids or times, so all that they give is the prompts.
class parser final : public record_parser {
 public:
  explicit parser(const source_cursor& at)
      : state_(unpack<parser_state>(at.state)), name_(fs::path{at.path}.stem().string()) {
    const auto split_at = at.path.rfind(transcripts);
    const fs::path below = at.path.substr(split_at + transcripts.size());
    is_subagent_ = below.parent_path().filename() == "subagents";
    state_.talk.session = below.begin()->stem().string();
    state_.talk.time = modified_time(at);
    if (state_.talk.cwd.empty())
      state_.talk.cwd = cursor::project_folder(at.path.substr(0, split_at));
  }

  std::string state() override { return pack(state_); }

 private:
  void on_record(json_view record, batch_builder& out) override {
    const auto key = hash_of(provider_id, name_, ++state_.records);
    const auto content = record["message"]["content"];
    state_.talk.advance(record["timestamp"].text());
    if (record["usage"].is_object() || record["message"]["usage"].is_object()) {
      out.unknown("a transcript has usage; only the usage API is counted");
    }
    if (record["role"].text() == "user") {
      constexpr std::string_view opening = "<user_query>";
      auto text = text_in(content);
      if (const auto at = text.find(opening); at != std::string::npos)
        text = text.substr(at + opening.size());
      state_.talk.hear(trim(text.substr(0, text.find("</user_query>"))));
      if (!is_subagent_) out.add(state_.talk.make(key, message_kind::prompt));
    }
  }

  parser_state state_;
  std::string name_;
  bool is_subagent_;
};

class cursor_agent final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Cursor", 2}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.home() / ".cursor"};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "projects"};
  }
  surface surface_of(std::string_view /*path*/) const override { return surface::cursor; }

  bool descends_into(std::string_view folder) const override {
    return !contains(folder, "/") || contains(std::string{folder} + "/", transcripts);
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(contains(file, transcripts) && ends_with_ignoring_case(file, ".jsonl"), file);
  }

  std::vector<std::string> direct_sources(const environment& env) const override {
    const auto source = cursor::usage_source(env);
    return source ? std::vector{*source} : std::vector<std::string>{};
  }

  batch read(source_cursor at) const override {
    return cursor::is_usage_source(at.path) ? cursor::read_usage(std::move(at))
                                            : read_lines_with<parser>(std::move(at));
  }
};

}  // namespace

const provider& cursor_provider() {
  static const cursor_agent instance;
  return instance;
}

}  // namespace budi
