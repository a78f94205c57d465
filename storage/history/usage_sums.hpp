#pragma once

#include <map>
#include <optional>
#include <vector>

#include "messages/message.hpp"
#include "storage/history/dictionary.hpp"

namespace budi {

/// A sum's figures as its agent wrote them.
struct whole_sum {
  message_kind kind = message_kind::remainder;  ///< While none of its calls is known.
  coverage covers;
  token_counts tokens;
  std::optional<money> billed;
  std::optional<money> agent_estimate;
  std::int64_t calls = 1;

  void fields(auto& visit) { visit(kind, covers, tokens, billed, agent_estimate, calls); }
};

using session_sums = std::map<message_key, whole_sum>;

/// Some usage is recorded as a sum, and perhaps call by call as well: in another file, or in a
/// version of this one that is gone. Only the database has seen both, so it keeps each sum whole,
/// and works out again what is left of it whenever its session changes. The result does not depend
/// on which came first. This class owns `usage_sums`, and writes in its caller's transaction.
class usage_sums {
 public:
  explicit usage_sums(database& db) : db_(db) {}

  /// `sum.covers` must be set. Of several copies, the largest figures are kept.
  void record(const message& sum, row_id session);
  session_sums of_session(row_id session);

 private:
  database& db_;
};

/// Cuts each sum among a session's messages, which are in order of time, down to what its calls
/// leave. What it was charged is shared among those that have no charge of their own.
void settle(std::vector<message>& session, const session_sums& sums);

}  // namespace budi
