#pragma once

#include <string>
#include <vector>

#include "messages/message.hpp"
#include "storage/sqlite/database.hpp"

/// Copilot CLI can record a call both in `session-store.db` and in a session's event log, with no
/// id in common. Both get one key, made of the session and the counts.
namespace budi::copilot_cli {

inline constexpr std::string_view provider_id = "copilot_cli";
inline constexpr std::string_view store_name = "session-store.db";

/// Numbers the calls of a session that happen to have equal counts.
class call_keys {
 public:
  message_key next(std::string_view session, const token_counts& tokens, bool is_compaction);
  void fields(auto& visit) { visit(seen_); }

 private:
  std::vector<std::int32_t> seen_;
};

/// A session's rows of `assistant_usage_events`, in order.
std::vector<message> calls_in_store(database& db, const std::string& session);

}  // namespace budi::copilot_cli
