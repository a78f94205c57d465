#include "net/server/push_ingest.hpp"

#include <fmt/core.h>

#include <array>
#include <map>
#include <set>

#include "messages/basics/text.hpp"
#include "messages/http.hpp"
#include "messages/limits.hpp"
#include "net/server/checked_fields.hpp"
#include "net/server/refusal.hpp"

namespace budi {

namespace {

struct level {
  std::string_view kind;
  std::string_view parent_field;
};

/// Each lies below the one before it.
constexpr std::array<level, 4> levels{{{"users", ""},
                                       {"machines", "userId"},
                                       {"projects", "clientMachineId"},
                                       {"sessions", "projectId"}}};

/// What ranks two copies of a pushed message.
struct message_copy {
  std::int64_t tokens = 0;
  money cost = 0;
  bool is_withdrawn = false;
  std::int64_t peak_tokens = 0;  ///< The most that any copy has had.
  std::string machine_id;        ///< Empty if unknown.
  timestamp sent_at;             ///< By that machine's clock.
};

/// Whether `sent` is newer than `stored`, and not an old copy from another machine or from a
/// request that was delayed. `previous_tokens` is what its sender had pushed before.
bool supersedes(const message_copy& sent, std::optional<std::int64_t> previous_tokens,
                const message_copy& stored) {
  if (sent.tokens > stored.peak_tokens) return true;
  if (sent.tokens == stored.tokens && sent.is_withdrawn == stored.is_withdrawn)
    return sent.cost != stored.cost;
  if (!sent.machine_id.empty() && sent.machine_id == stored.machine_id &&
      sent.sent_at >= stored.sent_at)
    return true;
  // Another machine may correct a figure that it has held itself, or lower one that lies between.
  return previous_tokens == stored.tokens ||
         (previous_tokens > stored.tokens && sent.tokens < stored.tokens);
}

class push_batch {
 public:
  push_batch(sql_session& db, const caller& who, json_view body)
      : db_(db), user_(who.user_id), body_(body) {}

  void store() {
    const checked_fields entities{body_["entities"], "entities"};
    if (!body_["messages"].is_array() ||
        std::ssize(body_["messages"].items()) > limits::largest_push_batch) {
      throw refusal{
          422, fmt::format("messages must be an array of at most {}", limits::largest_push_batch)};
    }
    for (std::size_t i = 0; i < levels.size(); ++i) add_entities(i);
    for (std::size_t index = 0; const auto item : body_["messages"].items()) {
      try {
        add_message({item, fmt::format("messages[{}]", index++)}, item["withdrawn"].is_true());
      } catch (const refusal& problem) {
        failed_.emplace_back(item["messageId"].text(), problem.what());
      }
    }
    total_pushed_sessions(db_, user_, {touched_.begin(), touched_.end()});
  }

  std::string reply(const std::string& batch_id) const {
    return json_object([&](json_writer& out) {
      out.field("batchId", batch_id);
      out.field("takesCorrections", true);
      out.key("results").object([&] { write_results(out); });
      out.key("summary").object([&] {
        out.field("totalMessages", persisted_.size() + deduplicated_.size() + failed_.size());
        out.field("messagesSucceeded", persisted_.size() + deduplicated_.size());
        out.field("messagesFailed", failed_.size());
        out.key("entitiesCreated").object([&] {
          for (std::size_t i = 0; i < levels.size(); ++i)
            out.field(levels.at(i).kind, created_.at(i));
        });
        out.field("aggregatesUpdated", !touched_.empty());
        out.field("processingTimeMs", (now() - started_).count());
      });
    });
  }

 private:
  bool exists(std::string_view kind, const std::string& id) {
    const std::pair key{kind, id};
    if (!known_.contains(key) &&
        db_.first("SELECT 1 FROM pushed_entities WHERE user_id = $1 AND kind = $2 AND id = $3",
                  {user_, kind, id}))
      known_.insert(key);
    return known_.contains(key);
  }

  void create(std::size_t at, const std::string& id, const std::string& parent) {
    if (exists(levels.at(at).kind, id)) return;
    db_.query("INSERT INTO pushed_entities (user_id, kind, id, parent_id) VALUES ($1, $2, $3, $4)",
              {user_, levels.at(at).kind, id, parent});
    ++created_.at(at);
  }

  void add_entities(std::size_t at) {
    const auto& [kind, parent_field] = levels.at(at);
    for (const auto& [key, entity] : body_["entities"][kind].members()) {
      const checked_fields fields{entity, fmt::format("entities.{}", kind)};
      const auto parent = at == 0 ? "" : fields.id(parent_field);
      if (at > 0 && !exists(levels.at(at - 1).kind, parent))
        fields.refuse(parent_field, "names an entity that is neither in this batch nor stored");
      create(at, fields.id("id"), parent);
      // Without the batch's time, nothing says which of a machine's copies is the later.
      if (kind == "sessions" && sent_at_)
        machines_[fields.id("id")] = clean_text(entity["clientMachineId"].text(), 128);
    }
  }

  void add_message(const checked_fields& f, bool is_withdrawn) {
    const auto id = f.id("messageId");
    const auto count = [&](std::string_view name) {
      return is_withdrawn ? 0 : f.count(name, most_tokens);
    };
    const std::array counts{count("inputTokens"), count("outputTokens"),
                            count("cacheCreationTokens"), count("cacheReadTokens")};
    const auto session = f.id("sessionId");
    if (!exists("sessions", session)) f.refuse("sessionId", "names no session");
    if (!exists("projects", f.id("projectId"))) f.refuse("projectId", "names no project");
    const auto role = f.text("role", 32);
    const auto model = f.optional_text("model", 128);
    const auto time = f.optional_time("timestamp");
    const auto previous_tokens = f.optional_integer("previousTokens");
    message_copy sent{.tokens = counts[0] + counts[1] + counts[2] + counts[3],
                      .cost = is_withdrawn ? 0 : f.dollars("messageCost"),
                      .is_withdrawn = is_withdrawn,
                      .machine_id = value_in(machines_, session),
                      .sent_at = sent_at_.value_or(timestamp{})};
    sent.peak_tokens = std::max(sent.tokens, previous_tokens.value_or(0));

    const auto row = db_.first(
        "SELECT input_tokens + output_tokens + cache_creation_tokens + cache_read_tokens, cost, "
        "withdrawn, peak_tokens, machine_id, sent_at, session_id, time FROM pushed_messages "
        "WHERE user_id = $1 AND message_id = $2",
        {user_, id});
    if (row) {
      const message_copy stored{row->number(0), row->number(1), row->number(2) != 0,
                                row->number(3), (*row)[4],      from_epoch_ms(row->number(5))};
      if (!supersedes(sent, previous_tokens, stored)) {
        if (stored.tokens > sent.tokens) kept_higher_.push_back(id);
        return deduplicated_.push_back(id);
      }
      sent.peak_tokens = std::max(sent.peak_tokens, stored.peak_tokens);
      touched_.insert((*row)[6]);
    }
    // A withdrawn message keeps its row, so that an old copy cannot bring it back.
    db_.upsert("pushed_messages", 2,
               {{"user_id", user_},
                {"message_id", id},
                {"session_id", session},
                {"project_id", f.id("projectId")},
                {"role", role},
                {"model", model},
                {"time", time.value_or(row ? from_epoch_ms(row->number(7)) : started_)},
                {"input_tokens", counts[0]},
                {"output_tokens", counts[1]},
                {"cache_creation_tokens", counts[2]},
                {"cache_read_tokens", counts[3]},
                {"cost", sent.cost},
                {"peak_tokens", sent.peak_tokens},
                {"machine_id", sent.machine_id},
                {"sent_at", sent.sent_at},
                {"withdrawn", is_withdrawn}});
    persisted_.push_back(id);
    touched_.insert(session);
  }

  void write_results(json_writer& out) const {
    const auto write_ids = [&](std::string_view name, const std::vector<std::string>& ids) {
      out.key(name).object([&] {
        out.field("count", ids.size());
        out.field("messageIds", ids);
        if (&ids == &deduplicated_) out.field("keptHigherIds", kept_higher_);
      });
    };
    write_ids("persisted", persisted_);
    write_ids("deduplicated", deduplicated_);
    out.key("failed").object([&] {
      out.field("count", failed_.size());
      out.key("details").objects(failed_, [&](const auto& one) {
        out.field("messageId", one.first);
        out.field("error", one.second);
      });
    });
  }

  sql_session& db_;
  std::string user_;
  json_view body_;
  timestamp started_ = now();
  std::optional<timestamp> sent_at_ = parse_timestamp(body_["timestamp"].text());
  text_map machines_;  ///< By session.
  std::set<std::pair<std::string_view, std::string>> known_;
  std::array<std::int64_t, levels.size()> created_{};
  std::set<std::string> touched_;
  std::vector<std::string> persisted_;
  std::vector<std::string> deduplicated_;
  std::vector<std::string> kept_higher_;
  std::vector<std::pair<std::string, std::string>> failed_;
};

}  // namespace

void total_pushed_sessions(sql_session& db, const std::string& user_id,
                           const std::vector<std::string>& sessions) {
  const std::string sums =
      "coalesce(sum(c.input_tokens), 0), coalesce(sum(c.output_tokens), 0), "
      "coalesce(sum(c.cache_creation_tokens), 0), "
      "coalesce(sum(c.cache_read_tokens), 0), coalesce(sum(c.cost * 1.0), 0)";
  const std::string update =
      "UPDATE pushed_entities AS e SET (projects, sessions, messages, input_tokens, output_tokens, "
      "cache_creation_tokens, cache_read_tokens, cost) = "
      "(SELECT {} WHERE c.user_id = e.user_id AND {}) WHERE user_id = $1 AND kind = $2 AND id = $3 "
      "RETURNING parent_id";
  std::set<std::string> ids{sessions.begin(), sessions.end()};
  for (auto at = levels.size(); at-- > 0;) {
    const auto kind = levels.at(at).kind;
    const auto sql =
        kind == "sessions"
            ? fmt::format(fmt::runtime(update),
                          "0, CASE WHEN count(*) > 0 THEN 1 ELSE 0 END, count(*), " + sums +
                              " FROM pushed_messages c",
                          "c.session_id = e.id AND c.withdrawn = 0")
            : fmt::format(
                  fmt::runtime(update),
                  fmt::format("{}, sum(c.sessions), sum(c.messages), {} FROM pushed_entities c",
                              kind == "projects" ? "max(c.sessions)" : "sum(c.projects)", sums),
                  fmt::format("c.kind = '{}' AND c.parent_id = e.id", levels.at(at + 1).kind));
    for (const auto& id : std::exchange(ids, {})) {
      for (const auto& row : db.query(sql, {user_id, kind, id})) ids.insert(row[0]);
    }
  }
}

std::string store_push(sql_session& db, const caller& who, json_view body) {
  const auto batch_id = checked_fields{body, ""}.id("batchId");
  // Locks the user's row, so that their batches are stored one after the other.
  db.query("UPDATE users SET name = name WHERE id = $1", {who.user_id});
  if (const auto seen =
          db.first("SELECT response FROM pushed_batches WHERE user_id = $1 AND batch_id = $2",
                   {who.user_id, batch_id}))
    return (*seen)[0];
  push_batch batch{db, who, body};
  batch.store();
  auto reply = batch.reply(batch_id);
  db.query("INSERT INTO pushed_batches VALUES ($1, $2, $3, $4)",
           {who.user_id, batch_id, reply, now()});
  return reply;
}

}  // namespace budi
