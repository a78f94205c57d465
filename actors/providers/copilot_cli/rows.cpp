#include "actors/providers/copilot_cli/rows.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "actors/reading/foreign_store.hpp"
#include "messages/basics/hash.hpp"

namespace budi::copilot_cli {

namespace {

message place_of(database& db, const std::string& session) {
  // The event log knows more of a call, so where it has the call too, it owns it.
  message made{.standing = standing::copy, .session = session};
  const auto has = db.columns_of("sessions");
  if (!has.contains("id")) return made;
  auto row =
      db.query(fmt::format("SELECT {}, {}, {}, {} FROM sessions WHERE id = ?",
                           column_or_null(has, "cwd"), column_or_null(has, "branch"),
                           column_or_null(has, "repository"), column_or_null(has, "host_type")),
               session);
  if (!row.next()) return made;
  row.read(made.context.cwd, made.context.branch);
  if (row.text(3) == "github" && !row.text(2).empty())
    made.hints.remote = fmt::format("https://github.com/{}", row.text(2));
  return made;
}

}  // namespace

message_key call_keys::next(std::string_view session, const token_counts& tokens,
                            bool is_compaction) {
  // A fork's copy of a compaction does not say which session made it.
  const auto counts = hash_of(provider_id, is_compaction ? "" : session, tokens.input,
                              tokens.output, tokens.cache_read, tokens.cache_write);
  const auto earlier = std::ranges::count(seen_, static_cast<std::int32_t>(counts));
  seen_.push_back(static_cast<std::int32_t>(counts));
  return hash_more(counts, earlier);
}

std::vector<message> calls_in_store(database& db, const std::string& session) {
  std::vector<message> calls;
  const auto has = db.columns_of("assistant_usage_events");
  if (!has.contains("input_tokens")) return calls;
  const auto place = place_of(db, session);
  const auto column = [&](const std::string& name) { return column_or_null(has, name); };
  auto row =
      db.query(fmt::format("SELECT coalesce(nullif({}, ''), model), input_tokens, output_tokens, "
                           "{}, {}, created_at, {}, {}, {} "
                           "FROM assistant_usage_events WHERE session_id = ? ORDER BY id",
                           column("copilot_usage_model"), column("cache_write_tokens"),
                           column("cache_read_tokens"), column("initiator"), column("agent_id"),
                           column("total_nano_aiu")),
               session);
  for (call_keys keys; row.next();) {
    auto call = place;
    call.model = row.text(0);
    call.tokens =
        split_inclusive_input(row.integer(1), row.integer(2), row.integer(3), row.integer(4));
    call.terms.billed = from_nano_aiu(row.integer(8));
    if (call.tokens.total() == 0 && !call.terms.billed) continue;
    call.time = parse_timestamp(row.text(5)).value_or(timestamp{});
    if (!row.text(7).empty()) call.context.subagent = unnamed_subagent;
    call.thread = thread_named(row.text(7));
    if (row.text(6) == "compaction") call.context.subagent = "compaction";
    call.key = keys.next(session, call.tokens, row.text(6) == "compaction");
    calls.push_back(std::move(call));
  }
  return calls;
}

}  // namespace budi::copilot_cli
