#include "actors/providers/claude_code/claude_code.hpp"

#include <algorithm>

#include "actors/providers/claude_code/cost_state.hpp"
#include "actors/providers/claude_code/keys.hpp"
#include "actors/providers/claude_code/record.hpp"
#include "actors/providers/claude_code/refusals.hpp"
#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/line_reader.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/json.hpp"
#include "messages/basics/packing.hpp"
#include "storage/git/pull_request_name.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using claude_code::interlude;
using claude_code::provider_id;
using claude_code::record;

/// A side call, such as a compaction, whose request has been logged but not yet its answer.
struct open_request {
  std::int64_t last_uuid = 0;
  std::string model;
  void fields(auto& visit) { visit(last_uuid, model); }
};

struct parser_state {
  conversation talk;
  label sidechain_activity;  ///< Old versions mix subagents' lines into the main file.
  tool_tracker tools;
  std::vector<open_request> requests;
  claude_code::call_keys keys;
  bool in_fork_copy = false;  ///< The last reply was made by another session.
  claude_code::cost_states totals;
  void fields(auto& visit) {
    visit(talk, sidechain_activity, tools, requests, keys, in_fork_copy, totals);
  }
};

/// The session whose `subagents` folder holds the file, if one does.
std::string_view parent_session(std::string_view path) {
  const auto folder = path.rfind("/subagents/");
  if (folder == std::string_view::npos || contains(path.substr(folder), "/projects/")) return {};
  return after_last(path.substr(0, folder), '/');
}

/// The id in the name of a subagent's file, `agent-ID.jsonl`; empty for any other file.
std::string_view agent_in_name(std::string_view path) {
  constexpr std::string_view prefix = "agent-";
  const auto name = after_last(path, '/');
  if (!name.starts_with(prefix)) return {};
  return name.substr(prefix.size(), name.find('.') - prefix.size());
}

/// These are no calls, though they may sum up some or quote their counts. They are most of a file.
bool is_known_type(std::string_view type) {
  return type == "attachment" || type == "progress" || type == "cost-state" ||
         type == "file-history-snapshot" || type.starts_with("api-request");
}

bool is_typed_text(std::string_view text) {
  return !text.starts_with("<local-command-") && !text.starts_with("<task-notification") &&
         !text.starts_with("<bash-std") && !text.starts_with("[Request interrupted");
}

class parser final : public line_parser {
 public:
  explicit parser(const source_cursor& cursor)
      : path_(cursor.path),
        parent_(parent_session(path_)),
        state_(unpack<parser_state>(cursor.state)) {
    if (!state_.talk.session.empty()) return;
    state_.talk.session =
        parent_.empty() ? fs::path{after_last(path_, '/')}.stem().string() : parent_;
    state_.talk.time = modified_time(cursor);
  }

  std::string state() override { return pack(state_); }

  bool parse(std::string_view line, batch_builder& out) override {
    if (!claude_code::scan_record(scanner_, line, line_)) return false;
    auto& talk = state_.talk;
    talk.advance(line_.time);
    if (parent_.empty()) remember(talk.session, line_.session);
    remember(talk.cwd, line_.cwd);
    remember(talk.branch, line_.branch);
    line_.sidechain = line_.sidechain || line_.nested || !parent_.empty();
    auto* request = follow_request();

    const auto type = line_.type.empty() ? line_.role : line_.type;
    if (type == "assistant" || (type == "progress" && line_.nested && line_.usage)) {
      on_reply(line, out);
    } else if (type == "user") {
      on_user(line, out);
    } else if (type == "attachment" && line_.attachment_type == "model_call") {
      on_side_call(request, out);
    } else if (line_.subtype == "compact_boundary") {
      out.add(make(hash_of(provider_id, "compaction", identity(line)), message_kind::compaction));
    } else if (type == "pr-link") {
      on_pull_request(out);
    } else if (type == "cost-state" && parent_.empty()) {
      state_.totals.on_total(line_, talk, out);
    } else if (type == "ai-title") {
      state_.totals.on_title();
    } else if (line_.usage ? line_.usage->tokens.total() != 0
                           : !is_known_type(type) && line_holds_counts(line)) {
      out.unknown("a record of an unknown type has usage");
    } else if (type == "file-history-snapshot") {
      out.pass_over();
    }
    return true;
  }

 private:
  /// A line's own id. The oldest have none, and only their bytes tell them apart.
  std::string_view identity(std::string_view line) const {
    return line_.uuid.empty() ? line : line_.uuid;
  }

  /// A fork rewrites the session and branch of what it copies, and says so only here.
  bool is_fork_copy() const {
    return !line_.request_session.empty() && line_.request_session != line_.session;
  }

  message make(message_key key, message_kind kind) {
    auto made = state_.talk.make(key, kind);
    if (line_.sidechain) {
      made.standing = line_.nested ? standing::copy : standing::sidechain;
      made.context.subagent = line_.agent_type.empty() ? agent_type() : line_.agent_type;
      made.thread = thread_named(line_.agent_id.empty() ? agent_in_name(path_) : line_.agent_id);
      if (kind != message_kind::compaction) made.activity = state_.sidechain_activity;
    }
    if (is_fork_copy()) {
      made.standing = standing::copy;
      made.session = line_.request_session;
    }
    return made;
  }

  std::string_view agent_type() {
    if (agent_type_.empty()) {
      const json_document meta{
          read_text_if_possible(fs::path{path_}.replace_extension(".meta.json"))};
      agent_type_ = meta["agentType"].text();
      if (agent_type_.empty()) agent_type_ = unnamed_subagent;
    }
    return agent_type_;
  }

  message make_call(message_key key, std::string_view model, const claude_code::usage& used) {
    const bool billed = used.tokens.total() != 0 || used.terms.web_searches != 0;
    auto call = make(key, billed ? message_kind::call : message_kind::reply);
    // A fork made after a compaction keeps messages with their counts zeroed.
    if (!billed) call.standing = standing::copy;
    call.model = model;
    call.tokens = used.tokens;
    call.terms = used.terms;
    return call;
  }

  /// Whether this line is a later one of a call that is sure to keep the attribution it has.
  bool continues(const message* held, const claude_code::usage& used) const {
    const auto at_best = line_.sidechain ? standing::sidechain : standing::original;
    return held != nullptr && held->kind == message_kind::call && !held->model.empty() &&
           held->standing <= at_best && held->time < state_.talk.time && used.tokens.total() != 0 &&
           held->context.cwd == state_.talk.cwd;
  }

  /// Most lines are such, and need none of the strings of a whole message.
  message continuation(message_key key, const claude_code::usage& used) const {
    return {.key = key,
            .standing = standing::copy,
            .time = state_.talk.time,
            .tokens = used.tokens,
            .terms = used.terms};
  }

  /// The model that answered after others had declined, if any did.
  std::string_view fallback_model() const {
    std::string_view model;
    for (const auto& iteration : line_.iterations) {
      if (iteration.type == "fallback_message")
        model = iteration.model.empty() ? line_.model : iteration.model;
    }
    return model;
  }

  /// The iterations that are billed, but are not summed in the line's own usage.
  void add_iterations(const claude_code::call_identity& main, batch_builder& out) {
    const auto fallback = fallback_model();
    std::int64_t advisors = 0;
    std::int64_t others = 0;
    for (const auto& iteration : line_.iterations) {
      const bool is_attempt = iteration.type == "message" || iteration.type == "fallback_message";
      const auto model = iteration.model.empty() ? line_.model : iteration.model;
      if (is_attempt && (fallback.empty() || model == fallback)) continue;
      auto call = make_call(0, model, iteration);
      call.provisional = main.provisional;
      call.thread = no_thread;
      if (iteration.type == "advisor_message") {
        call.key = hash_more(main.key, ++advisors);
        for (const auto other : main.other_keys) out.withdraw(hash_more(other, advisors));
      } else if (is_attempt || iteration.type == "compaction") {
        // An attempt that is declined before its first token is not billed.
        if (is_attempt && iteration.tokens.output == 0) continue;
        call.key = hash_of(main.key, "iteration", ++others);
        if (!is_attempt) call.context.subagent = "compaction";
      } else {
        if (!iteration.type.empty() && iteration.tokens.total() != 0)
          out.unknown("an iteration of an unknown type has usage");
        continue;
      }
      out.add(std::move(call));
    }
  }

  void on_reply(std::string_view line, batch_builder& out) {
    if (line_.model == "<synthetic>" || line_.api_error) {
      if (const auto refusal = claude_code::refusal_in(line_, state_.talk.time)) out.add(*refusal);
      return;
    }
    const auto used = line_.usage.value_or(claude_code::usage{});
    if (!line_.usage || (!used.has_counts && used.has_other_fields)) {
      out.unknown("an assistant record has no usage that budi can read");
    }
    const auto known_as = state_.keys.next(line_, identity(line), state_.talk.time);
    const auto key = known_as.key;
    state_.in_fork_copy = is_fork_copy();
    if (!line_.sidechain)
      state_.totals.on_reply(key, state_.talk.time, is_fork_copy() ? line_.request_session : "");
    // After a fallback the counts are those of the model that took over, whichever the line names.
    const auto fallback = used.tokens.total() == 0 ? "" : fallback_model();
    auto call = fallback.empty() && continues(out.find(key), used)
                    ? continuation(key, used)
                    : make_call(key, fallback.empty() ? line_.model : fallback, used);
    call.edition = known_as.edition + (fallback.empty() ? 0 : 1);
    call.provisional = known_as.provisional;
    for (const auto other : known_as.other_keys) out.withdraw(other);
    for (const auto& block : line_.blocks) {
      if (block.type != "tool_use" || block.name.empty()) continue;
      state_.tools.start(call, block.id, block.name);
      // Grep's path is a file when it has an extension, and a folder otherwise.
      const bool greps_file = block.name == "Grep" && fs::path{block.path}.has_extension();
      if (greps_file || is_file_argument(block.name, block.path_argument)) {
        call.hints.paths.emplace_back(block.path, tool_ref(block.id));
      }
    }
    out.add(std::move(call));
    add_iterations(known_as, out);
  }

  void on_user(std::string_view line, batch_builder& out) {
    std::string prompt;
    bool answers_tool = false;
    for (const auto& block : line_.blocks) {
      if (block.type == "text") prompt.append(unescape_json(block.raw_text)).push_back('\n');
      if (block.type != "tool_result") continue;
      answers_tool = true;
      state_.keys.hear(interlude::tool_result);
      const auto outcome = block.is_error
                               ? failure_outcome(unescape_json(block.raw_text.substr(0, 4096)))
                               : tag_detail::success;
      if (auto amendment = state_.tools.finish(block.id, outcome, block.bytes))
        out.add(std::move(*amendment));
    }
    const bool from_person = line_.origin.empty() || line_.origin == "human";
    if (answers_tool || line_.blocks.empty() || line_.generated || !from_person ||
        !is_typed_text(prompt)) {
      return;
    }
    state_.keys.hear(interlude::prompt);
    if (line_.sidechain) {
      std::swap(state_.talk.activity, state_.sidechain_activity);
      state_.talk.hear(prompt);
      std::swap(state_.talk.activity, state_.sidechain_activity);
      return;
    }
    state_.talk.hear(prompt);
    state_.totals.on_prompt(prompt, state_.talk.time);
    out.add(make(hash_of(provider_id, "prompt", identity(line)), message_kind::prompt));
  }

  void on_pull_request(batch_builder& out) const {
    auto name = pull_request_name(line_.pull_request_url, line_.pull_request_repository,
                                  line_.pull_request_number);
    if (name.empty()) return;
    const auto& talk = state_.talk;
    out.delivered().pull_requests.push_back(
        {std::move(name), state_.in_fork_copy ? standing::copy : standing::original, talk.time,
         talk.session, talk.cwd, talk.branch});
  }

  /// The lines of one side call form a chain of parents, which keeps concurrent ones apart.
  open_request* follow_request() {
    if (state_.requests.empty()) return nullptr;
    const auto found =
        std::ranges::find(state_.requests, hash_of(line_.parent_uuid), &open_request::last_uuid);
    if (found == state_.requests.end()) return &state_.requests.back();
    found->last_uuid = hash_of(line_.uuid);
    return &*found;
  }

  void on_side_call(const open_request* request, batch_builder& out) {
    constexpr std::size_t remembered_requests = 8;
    if (line_.usage) {
      const auto id = line_.request_id.empty() ? line_.uuid : line_.request_id;
      auto model = line_.model;
      if (model.empty() && request != nullptr) model = request->model;
      auto call = make_call(hash_of(provider_id, id), model, *line_.usage);
      call.context.subagent = line_.attachment_source == "compact" ? "compaction" : side_call;
      out.add(std::move(call));
    } else if (!line_.model.empty()) {
      if (state_.requests.size() >= remembered_requests)
        state_.requests.erase(state_.requests.begin());
      remember(state_.requests.emplace_back(open_request{hash_of(line_.uuid)}).model, line_.model);
    }
  }

  std::string path_;
  std::string parent_;
  std::string agent_type_;
  parser_state state_;
  scan::scanner scanner_;
  record line_;
};

class claude_code_transcripts final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Claude Code", 5}; }

  std::vector<fs::path> homes(const environment& env) const override {
    std::vector<fs::path> found;
    for (const auto& folder : split(env.get("CLAUDE_CONFIG_DIR").value_or(""), ',')) {
      found.push_back(env.expand(folder));
    }
    if (!found.empty()) return found;
    return {env.home() / ".claude", env.xdg_config_home() / "claude",
            application_folder(env, "Claude") / desktop_sessions};
  }

  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    const bool is_root = home.filename() == "projects" || home.filename() == desktop_sessions;
    return {is_root ? home : home / "projects"};
  }

  bool descends_into(std::string_view folder) const override {
    const auto name = after_last(folder, '/');
    // A project's memory is often a link to all of its user's notes.
    const bool is_memory = name == "memory" && name != folder;
    return name != "tool-results" && name != "node_modules" && name != ".git" && !is_memory;
  }

  std::optional<std::string> source_of(std::string_view file) const override {
    // The desktop app's audit log repeats its transcripts in another shape.
    if (file.ends_with("/audit.jsonl")) return std::nullopt;
    if (!ends_with_ignoring_case(file, ".jsonl") && !file.ends_with(".jsonl.record"))
      return std::nullopt;
    return std::string{file};
  }

  batch read(source_cursor cursor) const override {
    return read_lines_with<parser>(std::move(cursor));
  }

 private:
  static constexpr std::string_view desktop_sessions = "local-agent-mode-sessions";
};

}  // namespace

const provider& claude_code_provider() {
  static const claude_code_transcripts instance;
  return instance;
}

}  // namespace budi
