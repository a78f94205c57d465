#include "actors/providers/goose.hpp"

#include <algorithm>
#include <map>

#include "actors/reading/foreign_store.hpp"
#include "actors/reading/log_parser.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "goose";

timestamp from_seconds(std::int64_t seconds) {
  return from_epoch_ms(std::clamp<std::int64_t>(seconds, 0, INT64_MAX / 1000) * 1000);
}

/// From four columns, starting at `first`.
token_counts tokens_at(const rows& row, int first) {
  return split_inclusive_input(row.integer(first), row.integer(first + 1), row.integer(first + 2),
                               row.integer(first + 3));
}

class session_reader {
 public:
  session_reader(database& db, std::string id, batch_builder& out)
      : db_(db), id_(std::move(id)), out_(out) {}

  void read() {
    if (!load_session()) return;
    read_messages();
    const auto [calls, carried] = read_ledger();
    if (!is_plausible(updated_)) return;
    if (calls.total() > 0) {
      auto all = calls;
      out_.check({talk_.session, id_, updated_, total_, all += carried});
    }
    // Versions without a ledger kept only this total. Later ones carry it into the ledger as a row.
    const auto earlier = calls.total() > 0 ? carried : total_;
    if (earlier.total() == 0) return;
    auto place =
        make(hash_of(provider_id, id_, epoch_ms(created_)), message_kind::remainder, created_);
    place.session = id_;
    out_.add(std::move(place));
    out_.add_total({.session = id_,
                    .time = updated_,
                    .seen = written_at(out_.cursor().path),
                    .parts = {{.model = model_, .used = {earlier}, .host = host_}}});
  }

 private:
  bool load_session() {
    const auto has = db_.columns_of("sessions");
    const auto parent = column_or_null(has, "parent_session_id");
    auto row =
        db_.query("SELECT working_dir, created_at, updated_at, " +
                      columns_or_null(has, {"session_type", "model_config_json", "provider_name",
                                            "accumulated_input_tokens", "accumulated_output_tokens",
                                            "accumulated_cache_write_tokens",
                                            "accumulated_cache_read_tokens"}) +
                      ", " + parent + " FROM sessions WHERE id = ?",
                  id_);
    if (!row.next()) return false;
    remember(talk_.cwd, row.text(0));
    created_ = parse_timestamp(row.text(1)).value_or(timestamp{});
    updated_ = parse_timestamp(row.text(2)).value_or(created_);
    is_subagent_ = row.text(3) == "sub_agent";
    model_ = json_document{row.text(4)}["model_name"].string();
    host_ = row.text(5);
    total_ = tokens_at(row, 6);
    talk_.session = is_subagent_ && !row.text(10).empty() ? row.text(10) : id_;
    return true;
  }

  message make(message_key key, message_kind kind, timestamp time) {
    talk_.time = time;
    const auto next = activities_.upper_bound(time);
    talk_.activity = next == activities_.begin() ? label{} : std::prev(next)->second;
    auto made = talk_.make(key, kind);
    if (is_subagent_) {
      made.context.subagent = unnamed_subagent;
      made.thread = thread_named(id_);
    }
    return made;
  }

  /// Forks copy the messages, so only the ledger is counted. They give its rows their tools.
  void read_messages() {
    for (auto row = db_.query(
             "SELECT role, content_json, created_timestamp, " +
                 columns_or_null(db_.columns_of("messages"), {"metadata_json", "message_id"}) +
                 " FROM messages WHERE session_id = ? ORDER BY id",
             id_);
         row.next();) {
      const auto content = parse_leniently(row.text(1));
      const json_document metadata{row.text(3)};
      const auto hidden = [&](std::string_view from) {
        return metadata[from].exists() && !metadata[from].is_true();
      };
      if (const auto usage = metadata["usage"]; usage.is_object()) {
        auto& reply = replies_.emplace_back(message{.key = std::ssize(replies_)});
        reply.tokens = {count_in(usage["inputTokens"]), count_in(usage["outputTokens"])};
        reply.terms.host = metadata["inference"]["provider"].text();
      }
      for (const auto block : content.root().items()) on_block(block);
      const auto text = text_in(content.root());
      if (row.text(0) != "user" || text.empty() || hidden("userVisible") ||
          metadata["turnContext"].is_true())
        continue;
      const auto time = from_seconds(row.integer(2));
      talk_.hear(text);
      activities_[time] = talk_.activity;
      if (is_subagent_) continue;
      auto prompt = make(hash_of(provider_id, row.text(4), row.integer(2), std::ssize(text)),
                         message_kind::prompt, time);
      if (time < created_) prompt.standing = standing::copy;
      out_.add(std::move(prompt));
    }
  }

  /// A reply with several tool calls takes a row for each, and only the first has its usage.
  void on_block(json_view block) {
    if (replies_.empty()) return;
    const auto id = block["id"].text();
    if (const auto tool = block["toolCall"]["value"]; block["type"].text() == "toolRequest") {
      use_tool(replies_.back(), tools_, id, tool["name"].text(), tool["arguments"]);
    } else if (const auto result = block["toolResult"]; block["type"].text() == "toolResponse") {
      const auto text = text_in(result["value"]["content"]) + text_in(result["error"]);
      const bool failed =
          result["status"].text() == "error" || result["value"]["isError"].is_true();
      if (const auto outcome = tools_.finish(id, outcome_of(failed, text), text.size()))
        merge(replies_.at(static_cast<std::size_t>(outcome->key)), *outcome);
    }
  }

  void take_reply(message& call, const token_counts& as_written) {
    const auto reply = std::ranges::find(replies_, as_written, &message::tokens);
    if (reply == replies_.end()) return;
    call.tags = std::move(reply->tags);
    call.hints.paths = std::move(reply->hints.paths);
    if (!reply->terms.host.empty()) call.terms.host = reply->terms.host;
    reply->tokens = {};
  }

  /// Returns the sum of its calls, and of what was carried into it.
  std::pair<token_counts, token_counts> read_ledger() {
    token_counts calls;
    token_counts carried;
    const auto has = db_.columns_of("usage_ledger");
    if (has.empty()) return {};
    if (!has.contains("input_tokens") || !has.contains("output_tokens")) {
      out_.unknown("usage_ledger has no counts that budi can read");
      return {};
    }
    timestamp last;
    for (auto row =
             db_.query("SELECT id, created_timestamp, input_tokens, output_tokens, " +
                           columns_or_null(has, {"cache_write_tokens", "cache_read_tokens", "model",
                                                 "cost", "cost_source", "is_compaction"}) +
                           " FROM usage_ledger WHERE session_id = ? ORDER BY id",
                       id_);
         row.next();) {
      if (row.text(8) == "carried_forward") {
        carried += tokens_at(row, 2);
        continue;
      }
      // It counts whole seconds, so the milliseconds are free to keep the order.
      const auto second = from_seconds(row.integer(1));
      last = (std::chrono::floor<std::chrono::seconds>(last) == second ? last : second) +
             std::chrono::milliseconds{1};
      auto call = make(hash_of(provider_id, id_, row.integer(0), row.integer(1), row.integer(2)),
                       message_kind::call, last);
      call.model = row.text(6);
      call.set_usage(tokens_at(row, 2));
      if (call.model == model_) call.terms.host = host_;
      (row.text(8) == "provider_reported" ? call.terms.billed : call.terms.agent_estimate) =
          agent_estimate(row.real(7));
      if (row.integer(9) != 0) {
        out_.add(make(hash_more(call.key, "compaction"), message_kind::compaction, last));
        call.context.subagent = "compaction";
      } else {
        take_reply(call, {row.integer(2), row.integer(3)});
      }
      out_.add_counting(std::move(call), calls);
    }
    return {calls, carried};
  }

  database& db_;
  std::string id_;
  batch_builder& out_;
  conversation talk_;
  timestamp created_;
  timestamp updated_;
  bool is_subagent_ = false;
  std::string model_;
  std::string host_;
  token_counts total_;
  std::map<timestamp, label> activities_;
  tool_tracker tools_;
  std::vector<message> replies_;  ///< Keyed by position, with the two counts as written.
};

bool read_sessions(database& db, batch_builder& out) {
  if (!has_readable_table(db, "sessions", {"working_dir", "accumulated_input_tokens"}, out) ||
      !has_readable_table(db, "messages", {"content_json"}, out))
    return true;
  const std::string last_call = db.columns_of("usage_ledger").empty()
                                    ? "0"
                                    : "(SELECT max(id) FROM usage_ledger WHERE session_id = s.id)";
  return read_changed_sessions(
      db.query("SELECT id, updated_at, accumulated_input_tokens, accumulated_output_tokens, "
               "(SELECT max(id) FROM messages WHERE session_id = s.id), " +
               last_call + " FROM sessions s"),
      out, [&](const std::string& id) {
        session_reader{db, id, out}.read();
      });
}

class goose_store final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Goose"}; }

  std::vector<fs::path> homes(const environment& env) const override {
    if (const auto root = env.folder("GOOSE_PATH_ROOT")) return {*root / "data"};
    std::vector<fs::path> found{env.xdg_data_home() / "goose"};
    if (const auto on_windows = application_folder(env, "Block") / "goose" / "data";
        is_folder(on_windows))
      found.push_back(on_windows);
    return found;
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "sessions"};
  }
  bool descends_into(std::string_view /*folder*/) const override { return false; }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(without_wal(file) == "sessions.db", without_wal(file));
  }
  std::optional<file_stamp> stamp(const std::string& source) const override {
    return store_stamp(source);
  }
  batch read(source_cursor cursor) const override { return read_store(cursor, read_sessions); }
};

}  // namespace

const provider& goose_provider() {
  static const goose_store instance;
  return instance;
}

}  // namespace budi
