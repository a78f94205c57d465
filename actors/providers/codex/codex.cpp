#include "actors/providers/codex/codex.hpp"

#include <algorithm>
#include <utility>

#include "actors/providers/codex/lineage.hpp"
#include "actors/providers/codex/record.hpp"
#include "actors/providers/codex/tools.hpp"
#include "actors/providers/openclaw/echo.hpp"
#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/line_reader.hpp"
#include "actors/reading/total_meter.hpp"
#include "actors/reading/unpaired_reports.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "storage/git/checkout.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using codex::usage;

constexpr std::string_view provider_id = "codex";

/// The file's own `session_meta`, which is its first.
struct thread_header {
  bool seen = false;
  std::string thread;
  /// The oldest thread whose history this file may repeat. It scopes the keys of old records.
  std::string family;
  bool family_settled = true;
  std::int64_t history_start = 0;  ///< Lines with a smaller ordinal are another thread's.
  /// The thread that started this one, if it may have passed on turns without a header of theirs.
  std::string spawned_by;
  std::string subagent;
  std::string cwd;
  std::string remote;
  timestamp time;
  /// In a file that may repeat another's history, the last event of the burst that it began with.
  std::optional<timestamp> burst_end;

  void fields(auto& visit) {
    visit(seen, thread, family, family_settled, history_start, spawned_by, subagent, cwd, remote,
          time, burst_end);
  }
};

/// Codex keeps one total with each kind of report. That of `token_count` lacks some compactions.
struct own_total {
  bool inherits = false;
  total_meter of_records;
  total_meter of_counts;
  token_counts counted;
  void fields(auto& visit) { visit(inherits, of_records, of_counts, counted); }
};

struct parser_state {
  conversation talk;
  thread_header header;
  std::string model;
  std::string turn_model;
  std::string host;
  service_tier tier = service_tier::standard;
  std::optional<usage> total;
  std::optional<timestamp> last_replayed;
  unpaired_reports unpaired;  ///< A `token_usage_record` replaces its `token_count`.
  codex::tool_log tools;
  bool run_by_openclaw = false;
  token_counts turn_sum;
  codex::quota_log quota;
  own_total own;

  void fields(auto& visit) {
    visit(talk, header, model, turn_model, host, tier, total, last_replayed, unpaired, tools,
          run_by_openclaw, turn_sum, quota, own);
  }
};

token_counts tokens_of(const usage& used) {
  return split_inclusive_input(used.input, used.output, used.cache_write, used.cached);
}

/// The growth of a running total. One that fell was reset, and counts from zero.
usage growth(const usage& total, const usage& before) {
  if (total.input < before.input || total.output < before.output) return total;
  const auto more = [](std::int64_t a, std::int64_t b) { return std::max<std::int64_t>(a - b, 0); };
  return {total.input - before.input, more(total.cached, before.cached),
          more(total.cache_write, before.cache_write), total.output - before.output,
          more(total.reasoning, before.reasoning)};
}

class parser final : public line_parser {
 public:
  explicit parser(const source_cursor& cursor)
      : path_(cursor.path), state_(unpack<parser_state>(cursor.state)) {
    if (!state_.talk.session.empty()) return;
    state_.talk.session = state_.header.thread = state_.header.family =
        codex::thread_in_name(path_);
    state_.talk.time = modified_time(cursor);
    state_.run_by_openclaw = cursor.provider == openclaw::provider_id;
  }

  std::string state() override { return pack(state_); }

  bool parse(std::string_view line, batch_builder& out) override {
    if (!codex::scan_record(scanner_, line, line_)) return false;
    state_.talk.advance(line_.time);
    if (line_.type == "session_meta") {
      on_header();
    } else if (line_.type == "turn_context") {
      remember(state_.talk.cwd, line_.cwd);
      remember(state_.model, line_.model);
      remember(state_.turn_model, line_.model);
    } else if (line_.type == "token_usage_record") {
      on_usage_record(out);
    } else if (line_.type == "event_msg") {
      on_event(out);
      if (line_.usage && line_.kind != "token_count" && !sums_up_turn() && !is_inherited())
        out.unknown("an event of an unknown type has usage");
    } else if (line_.type == "response_item" && !is_inherited()) {
      if (line_.kind.ends_with("_call")) state_.tools.on_call(line_, state_.talk.cwd);
      if (line_.kind.ends_with("_call_output")) state_.tools.on_output(line_, out);
    } else if (line_.type == "compacted" && !is_inherited()) {
      out.add(make(hash_more(position_key(), "compaction"), message_kind::compaction));
    } else if (!is_inherited() && (line_.usage || line_holds_counts(line))) {
      out.unknown("a record of an unknown type has usage");
    }
    return true;
  }

  void finish(batch_builder& out) override {
    const auto& own = state_.own;
    const auto stated =
        std::max(own.of_counts.grown(), own.of_records.grown(),
                 [](const auto& a, const auto& b) { return a.total() < b.total(); });
    if (stated.total() > 0)
      out.check({state_.talk.session, state_.header.subagent.empty() ? "" : state_.header.thread,
                 state_.talk.time, stated, own.counted});
  }

 private:
  bool is_inherited() const {
    return line_.ordinal && *line_.ordinal < state_.header.history_start;
  }

  bool sums_up_turn() const {
    return line_.kind == "task_complete" || line_.kind == "turn_aborted";
  }

  void on_header() {
    auto& header = state_.header;
    const bool copies_history = !line_.has_history_base && !line_.history_start;
    if (!header.seen) {
      header.seen = true;
      state_.own.inherits =
          !copies_history || !line_.forked_from.empty() || !line_.parent_thread.empty();
      if (contains(lower_case(line_.originator), openclaw::provider_id))
        state_.run_by_openclaw = true;
      remember(header.thread, line_.id);
      header.family = header.thread;
      header.history_start = line_.history_start.value_or(0);
      header.time = state_.talk.time;
      remember(header.cwd, line_.cwd);
      remember(state_.host, line_.host);
      remember(header.remote, normalised_remote());
      state_.talk.session = header.thread;
      remember(state_.talk.cwd, line_.cwd);
      remember(state_.talk.branch, line_.branch);
      if (line_.is_subagent || !line_.parent_thread.empty()) {
        header.subagent = unnamed_subagent;
        remember(header.subagent, line_.agent_role);
        remember(state_.talk.session, line_.parent_thread);
        if (copies_history && line_.forked_from.empty())
          remember(header.spawned_by, line_.parent_thread);
        if (line_.root_session != line_.id) remember(state_.talk.session, line_.root_session);
      }
    } else if (line_.id == header.thread || header.history_start > 0) {
      return;
    } else {
      // An ancestor's header, copied along with its history.
      remember(header.family, line_.id);
      header.spawned_by.clear();
    }
    header.family_settled = !copies_history || line_.forked_from.empty();
    if (!header.family_settled) remember(header.family, line_.forked_from);
    if (header.family != header.thread || !header.spawned_by.empty())
      header.burst_end = std::max(header.time, state_.talk.time);
  }

  /// Without the credentials that a URL may hold, since the state is stored.
  std::string normalised_remote() const {
    const auto remote = normalise_remote(line_.remote);
    return remote.empty() ? "" : "https://" + remote;
  }

  /// A point in the family's history. A replay has new timestamps, but the same running total.
  message_key position_key() {
    auto& header = state_.header;
    if (!header.family_settled) {
      header.family = codex::oldest_ancestor(header.family, path_);
      header.family_settled = true;
    }
    return position_in(header.family);
  }

  message_key position_in(std::string_view family) const {
    const auto total = state_.total.value_or(usage{});
    return hash_of(provider_id, family, total.input, total.cached, total.output, total.reasoning);
  }

  /// Whether a subagent's count is still one of its parent's. Those are written in one burst with
  /// the header, and their running total may start above their own counts. A real call that is
  /// taken for one still counts, unless the parent has one with the same running total.
  bool is_replay(const usage& used) {
    auto& header = state_.header;
    if (header.spawned_by.empty()) return false;
    const auto time = state_.talk.time;
    const auto previous = std::exchange(state_.last_replayed, time);
    const bool replays = previous ? time - std::max(*previous, header.time) <= 2s
                                  : time - header.time < 1s || state_.total != used;
    if (!replays) header.spawned_by.clear();
    if (replays && !previous) header.spawned_by = codex::oldest_ancestor(header.spawned_by, path_);
    return replays;
  }

  message make(message_key key, message_kind kind) const {
    auto made = state_.talk.make(key, kind);
    const auto& header = state_.header;
    made.context.subagent = header.subagent;
    if (!header.subagent.empty()) {
      made.standing = standing::sidechain;
      made.thread = thread_named(header.thread);
    }
    if (state_.talk.cwd == header.cwd) made.hints.remote = header.remote;
    made.hints.branch_time = header.time;
    return made;
  }

  message make_call(message_key key, const usage& used, std::string_view model) {
    auto call = make(key, message_kind::call);
    call.model = model;
    call.tokens = tokens_of(used);
    call.terms.tier = state_.tier;
    call.terms.host = state_.host;
    state_.tools.attach_to(call);
    return call;
  }

  void withdraw_echo(const token_counts& tokens, batch_builder& out) const {
    if (state_.run_by_openclaw) openclaw::withdraw_echo(tokens, state_.talk.time, out);
  }

  void on_usage_record(batch_builder& out) {
    if (is_inherited()) return;
    if (!line_.usage) return out.unknown("a token_usage_record has no usage that budi can read");
    const auto used = *line_.usage;
    if (used.input == 0 && used.output == 0) return;
    withdraw_echo(tokens_of(used), out);
    auto& own = state_.own;
    if (line_.total) own.of_records.read(tokens_of(*line_.total), tokens_of(used), own.inherits);
    if (const auto count = state_.unpaired.pair({tokens_of(used)})) {
      out.withdraw(count->key);
      own.counted = less(own.counted, count->tokens);
    }
    own.counted += tokens_of(used);
    const auto key = line_.response_id.empty()
                         ? hash_of(position_key(), "record", used.input, used.output)
                         : hash_of(provider_id, line_.response_id);
    // A compaction caused by a model switch names the new model but is billed to the turn's.
    std::string_view model = state_.turn_model;
    if (model.empty()) model = line_.model;
    if (model.empty()) model = state_.model;
    auto call = make_call(key, used, model);
    if (!line_.thread.empty() && line_.thread != state_.header.thread)
      call.standing = standing::copy;
    out.add(std::move(call));
  }

  void on_token_count(batch_builder& out) {
    if (!line_.total && !line_.usage) {
      if (line_.has_info) out.unknown("a token_count has no usage that budi can read");
      return;
    }
    if (line_.total && line_.total == state_.total) return;
    const auto before = state_.total.value_or(usage{});
    const auto used = line_.usage ? *line_.usage : growth(*line_.total, before);
    state_.total =
        line_.total.value_or(usage{before.input + used.input, before.cached + used.cached,
                                   before.cache_write + used.cache_write,
                                   before.output + used.output, before.reasoning + used.reasoning});
    auto& own = state_.own;
    if (line_.total && !is_inherited())
      own.of_counts.read(tokens_of(*line_.total), tokens_of(used), own.inherits);
    if (is_inherited() || (used.input == 0 && used.output == 0)) return;
    withdraw_echo(tokens_of(used), out);
    withdraw_echo(state_.turn_sum += tokens_of(used), out);
    auto key = position_key();
    const bool replays = is_replay(used);
    // Its own subagents may be given the line in turn, and would count it under this key.
    if (replays && state_.header.spawned_by != state_.header.family)
      out.withdraw(std::exchange(key, position_in(state_.header.spawned_by)));
    // A fork may replay this line without the record that it repeats.
    if (state_.unpaired.pair({tokens_of(used), key})) return out.withdraw(key);
    own.counted += tokens_of(used);
    auto call = make_call(key, used, state_.model.empty() ? line_.model : state_.model);
    call.provisional = true;
    if (replays) call.standing = standing::copy;
    out.add(std::move(call));
  }

  /// A replay has new timestamps, which would make its old readings look like the newest.
  void read_quota(batch_builder& out) {
    if (is_inherited()) return;
    const auto time = state_.talk.time;
    auto& burst_end = state_.header.burst_end;
    if (burst_end && time - *burst_end < 1s) {
      burst_end = std::max(*burst_end, time);
      return;
    }
    if (line_.hit_limit) return state_.quota.on_refusal(time, out);
    const bool is_call = line_.total ? line_.total != state_.total : line_.usage.has_value();
    const bool may_replay = burst_end && time - *burst_end < limits::reading_lag;
    state_.quota.on_limits(line_.rate_limits, time,
                           is_call && !may_replay ? quota_origin::reply : quota_origin::echo, out);
  }

  void on_prompt(batch_builder& out) {
    const auto text = unescape_json(line_.raw_text);
    state_.talk.hear(text);
    if (!state_.header.subagent.empty()) return;
    // One key for both ways of logging a prompt, and for its replays.
    const auto key = hash_of(position_key(), "prompt", std::ssize(text));
    // OpenClaw's own log has the prompt too.
    state_.run_by_openclaw ? out.withdraw(key) : out.add(make(key, message_kind::prompt));
  }

  void on_event(batch_builder& out) {
    if (line_.kind == "token_count" || line_.hit_limit) read_quota(out);
    if (line_.kind == "token_count") {
      on_token_count(out);
    } else if (line_.kind == "task_started") {
      state_.turn_sum = {};
    } else if (line_.kind == "thread_settings_applied") {
      remember(state_.model, line_.model);
      remember(state_.host, line_.host);
      state_.tier = parse_service_tier(line_.service_tier);
    } else if (is_inherited()) {
      return;
    } else if (line_.kind == "user_message" || line_.item_type == "UserMessage") {
      on_prompt(out);
    } else if (line_.item_type == "CommandExecution" || line_.item_type == "FileChange" ||
               line_.kind == "patch_apply_end" || line_.kind == "exec_command_end") {
      state_.tools.on_effect(line_, state_.talk.cwd, out);
    }
  }

  std::string path_;
  parser_state state_;
  scan::scanner scanner_;
  codex::record line_;
};

class codex_rollouts final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Codex", 5}; }

  std::vector<fs::path> homes(const environment& env) const override {
    return {env.folder("CODEX_HOME").value_or(env.home() / ".codex")};
  }

  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "sessions", home / "archived_sessions"};
  }

  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(codex::is_rollout(file), file);
  }

  batch read(source_cursor cursor) const override {
    return read_lines_with<parser>(std::move(cursor));
  }
};

}  // namespace

const provider& codex_provider() {
  static const codex_rollouts instance;
  return instance;
}

}  // namespace budi
