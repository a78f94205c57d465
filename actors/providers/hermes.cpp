#include "actors/providers/hermes.hpp"

#include <algorithm>

#include "actors/reading/foreign_store.hpp"
#include "actors/reading/log_parser.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "hermes";

timestamp from_seconds(double seconds) {
  constexpr double latest = 1e12;
  return from_epoch_ms(seconds > 0 && seconds < latest ? static_cast<std::int64_t>(seconds * 1000)
                                                       : 0);
}

/// The columns that `part_in` reads, which a session and each of its models have alike.
std::string counter_columns(const std::set<std::string>& has) {
  return columns_or_null(
      has, {"model", "billing_provider", "input_tokens", "output_tokens", "cache_write_tokens",
            "cache_read_tokens", "api_call_count", "actual_cost_usd", "estimated_cost_usd"});
}

total_part part_in(const rows& row) {
  const auto dollars = row.real(7) > 0 ? row.real(7) : row.real(8);
  return {.model = std::string{row.text(0)},
          .used = {.tokens = {row.integer(2), row.integer(3), row.integer(4), row.integer(5)},
                   .calls = row.integer(6),
                   .agent_estimate = agent_estimate(dollars).value_or(0)},
          .host = std::string{row.text(1)}};
}

/// When a model served the main loop.
struct stint {
  std::string model;
  timestamp first;
  timestamp last;
};

/// Hermes keeps only running totals. The store shares each growth among the replies.
class session_reader {
 public:
  session_reader(database& db, const std::string& id, batch_builder& out)
      : db_(db), out_(out), talk_{.session = id}, total_{.session = id} {}

  void read() {
    if (!load_session()) return;
    read_models();
    // Older versions, and the gateway, add to the session's counters without naming a model.
    auto& rest = total_.parts.emplace_back(session_).used;
    rest = excess(rest, of_models_);
    read_messages();
    talk_.time = started_;
    talk_.activity = {};
    out_.add(make("start", message_kind::remainder));
    total_.time = std::max(total_.time, started_);
    total_.seen = written_at(out_.cursor().path);
    if (!stints_.empty())
      out_.check({talk_.session, "", total_.time, session_.used.tokens,
                  larger(session_.used.tokens, of_models_.tokens)});
    out_.add_total(std::move(total_));
  }

 private:
  bool load_session() {
    const auto has = db_.columns_of("sessions");
    auto row = db_.query("SELECT " + counter_columns(has) + ", " +
                             columns_or_null(has, {"started_at", "source", "cwd", "git_branch"}) +
                             " FROM sessions WHERE id = ?",
                         talk_.session);
    if (!row.next()) return false;
    session_ = part_in(row);
    started_ = from_seconds(row.real(9));
    is_subagent_ = row.text(10) == "subagent";
    remember(talk_.cwd, row.text(11));
    remember(talk_.branch, row.text(12));
    return true;
  }

  void read_models() {
    const auto has = db_.columns_of("session_model_usage");
    if (has.empty()) return;
    for (auto row =
             db_.query("SELECT " + counter_columns(has) + ", " +
                           columns_or_null(has, {"task", "first_seen", "last_seen"}) +
                           " FROM session_model_usage WHERE session_id = ? ORDER BY 1, 10, 2",
                       talk_.session);
         row.next();) {
      auto part = part_in(row);
      part.is_per_model = true;
      const auto last = from_seconds(row.real(11));
      total_.time = std::max(total_.time, last);
      // Side calls have a task, and no part in the session's counters.
      if (const auto task = row.text(9); !task.empty()) {
        part.subagent = task == "compression" ? "compaction" : side_call;
      } else {
        of_models_ += part.used;
        stints_.push_back({part.model, from_seconds(row.real(10)), last});
      }
      const auto same = std::ranges::find_if(total_.parts, [&](const total_part& known) {
        return known.model == part.model && known.subagent == part.subagent;
      });
      if (same == total_.parts.end()) {
        total_.parts.push_back(std::move(part));
      } else {
        same->used += part.used;
      }
    }
  }

  /// Replies do not name their model. Of those in use then, it is the one that came into use last.
  std::string model_at(timestamp time) const {
    constexpr std::chrono::seconds slack{5};
    const auto rank = [&](const stint& one) {
      return std::tuple{one.first <= time + slack, one.last + slack >= time, one.first};
    };
    return stints_.empty() ? "" : std::ranges::max(stints_, {}, rank).model;
  }

  message make(std::string_view role, message_kind kind) const {
    auto made = talk_.make(hash_of(provider_id, talk_.session, role, epoch_ms(talk_.time)), kind);
    made.hints.branch_time = started_;
    if (is_subagent_) made.context.subagent = unnamed_subagent;
    return made;
  }

  void read_messages() {
    const auto has = db_.columns_of("messages");
    if (!has.contains("timestamp")) return;
    tool_tracker tools;
    for (auto row =
             db_.query("SELECT timestamp, " +
                           columns_or_null(has, {"role", "content", "tool_calls", "tool_call_id"}) +
                           " FROM messages WHERE session_id = ? ORDER BY rowid",
                       talk_.session);
         row.next();) {
      talk_.time = from_seconds(row.real(0));
      const auto role = row.text(1);
      if (role == "user") talk_.hear(row.text(2));
      // A branch, and a session that goes on after a compaction, begin with copies.
      if (talk_.time < started_) continue;
      if (role == "user" && !is_subagent_) out_.add(make(role, message_kind::prompt));
      if (role == "tool") {
        const json_document result{row.text(2)};
        const bool failed =
            !result["error"].text().empty() || result["exit_code"].integer_or_zero() != 0;
        out_.add(tools.finish(row.text(4), outcome_of(failed, row.text(2)), row.text(2).size()));
      }
      if (role != "assistant") continue;
      auto reply = make(role, message_kind::remainder);
      reply.model = model_at(talk_.time);
      reply.terms.spans_calls = true;
      const json_document calls{row.text(3)};
      for (const auto call : calls.root().items())
        use_tool(reply, tools, call["id"].text(), call["function"]["name"].text(),
                 call["function"]["arguments"]);
      total_.time = std::max(total_.time, talk_.time);
      out_.add(std::move(reply));
    }
  }

  database& db_;
  batch_builder& out_;
  conversation talk_;
  running_total total_;
  total_part session_;
  usage_amount of_models_;
  std::vector<stint> stints_;
  timestamp started_;
  bool is_subagent_ = false;
};

bool read_sessions(database& db, batch_builder& out) {
  if (!has_readable_table(db, "sessions", {"started_at", "input_tokens", "output_tokens"}, out))
    return true;
  std::string marks = "id, input_tokens, output_tokens";
  if (!db.columns_of("messages").empty())
    marks += ", (SELECT max(rowid) FROM messages WHERE session_id = s.id)";
  if (!db.columns_of("session_model_usage").empty()) {
    if (!has_readable_table(db, "session_model_usage", {"input_tokens", "output_tokens"}, out))
      return true;
    marks +=
        ", (SELECT total(input_tokens + output_tokens) FROM session_model_usage WHERE session_id = "
        "s.id)";
  }
  return read_changed_sessions(db.query("SELECT " + marks + " FROM sessions s"), out,
                               [&](const std::string& id) {
                                 session_reader{db, id, out}.read();
                               });
}

class hermes_stores final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Hermes Agent"}; }

  std::vector<fs::path> homes(const environment& env) const override {
    if (const auto chosen = env.folder("HERMES_HOME")) return {*chosen};
    std::vector<fs::path> found{env.home() / ".hermes"};
    if (const auto on_windows = env.home() / "AppData" / "Local" / "hermes"; is_folder(on_windows))
      found.push_back(on_windows);
    return found;
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override { return {home}; }
  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    return parts.size() <= 2 && parts[0] == "profiles";
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(after_last(without_wal(file), '/') == "state.db", without_wal(file));
  }
  std::optional<file_stamp> stamp(const std::string& source) const override {
    return store_stamp(source);
  }
  batch read(source_cursor cursor) const override { return read_store(cursor, read_sessions); }
};

}  // namespace

const provider& hermes_provider() {
  static const hermes_stores instance;
  return instance;
}

}  // namespace budi
