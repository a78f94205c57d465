#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "messages/message.hpp"

/// The totals that agents keep of their own sessions. The structs with `fields` are stored.
namespace budi {

/// What some calls used together.
struct usage_amount {
  token_counts tokens;
  std::int64_t calls = 0;  ///< 0 where the agent does not count them.
  std::int64_t web_searches = 0;
  money agent_estimate = 0;

  bool operator==(const usage_amount&) const = default;
  void fields(auto& visit) { visit(tokens, calls, web_searches, agent_estimate); }
};

/// Calls `change` with each figure of `a` and the same figure of `b`.
void for_each_figure(usage_amount& a, const usage_amount& b, const auto& change) {
  change(a.tokens.input, b.tokens.input);
  change(a.tokens.output, b.tokens.output);
  change(a.tokens.cache_write, b.tokens.cache_write);
  change(a.tokens.cache_read, b.tokens.cache_read);
  change(a.tokens.cache_write_1h, b.tokens.cache_write_1h);
  change(a.calls, b.calls);
  change(a.web_searches, b.web_searches);
  change(a.agent_estimate, b.agent_estimate);
}

usage_amount& operator+=(usage_amount& sum, const usage_amount& more);
/// Each figure less the other's, but not below zero.
usage_amount excess(usage_amount of, const usage_amount& over);

/// One counter of a running total.
struct total_part {
  std::string model;
  usage_amount used;
  /// It counts only calls of `model`. Otherwise it runs on over a switch, and `model` is the
  /// latest.
  bool is_per_model = false;
  std::string subagent;  ///< For a counter of side calls, such as `compaction`.
  std::string host;

  void fields(auto& visit) { visit(model, used, is_per_model, subagent, host); }
};

/// What tells whether a total began with that of another session, as a fork's does.
struct total_lineage {
  std::optional<timestamp> started;  ///< When the counters were zero. Relatives share it.
  std::string parent;                ///< The session that the transcript says it was forked from.
  /// Where the transcript shows that it went on from another session: not before this.
  std::optional<timestamp> branched;
  std::optional<timestamp> first_call;  ///< In the transcript, copies included.
  message_key last_call = 0;            ///< Of those that it does not mark as copies.

  void fields(auto& visit) { visit(started, parent, branched, first_call, last_call); }
};

enum class total_kind : std::uint8_t {
  /// The only record of its usage. Each growth is shared among the replies since the reading
  /// before, which are the session's messages with `spans_calls`.
  alone,
  /// The same, where the counters may start again from zero.
  restarting,
  /// The calls are known too. What they leave of it counts as side calls.
  beside_calls,
};

/// One reading of a session's running total. Reading it again, or out of order, changes nothing.
struct running_total {
  std::string provider;
  std::string session;
  total_kind kind = total_kind::alone;
  timestamp time;
  /// When its file was written. It dates a growth if `time` has not moved with it. Not stored.
  std::optional<timestamp> seen;
  std::vector<total_part> parts;
  /// How many tokens the calls may leave of it without any doubt that all of them were read.
  std::int64_t expected_rest = 0;
  total_lineage lineage;

  usage_amount whole() const;
  void fields(auto& visit) { visit(provider, session, kind, time, parts, expected_rest, lineage); }
};

/// An agent's own total beside what budi read of the same calls, for `budi doctor`. The two may
/// come from different sources.
struct total_check {
  std::string session;
  std::string part;  ///< For a session with several totals, such as one for each subagent.
  timestamp time;    ///< A later figure replaces an earlier one.
  std::optional<token_counts> stated;
  std::optional<token_counts> counted;
};

struct own_totals {
  std::vector<running_total> running;
  std::vector<total_check> checks;
};

}  // namespace budi
