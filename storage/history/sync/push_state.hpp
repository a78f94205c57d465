#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "messages/push.hpp"
#include "storage/history/dictionary.hpp"

/// The rows of `sync_status`.
namespace budi {

/// A `push_item` whose message has not been loaded yet.
struct push_entry {
  std::optional<row_id> id;  ///< Nothing for a message that was pushed and has been withdrawn.
  message_key key = 0;
  std::optional<std::int64_t> previous_tokens;
  bool is_confirmed = false;
};

/// The billed messages that `target` lacks or holds with other counts, oldest first, and then the
/// withdrawals that it has not confirmed. Those that have failed `max_retries` times are left out.
/// Without a target, it gives everything.
std::vector<push_entry> unpushed_messages(database& db, std::optional<std::int64_t> target,
                                          std::int64_t max_retries);
/// The messages that `target` has confirmed as they are now, but with `deduplicated_blindly`.
std::vector<push_entry> blindly_deduplicated_messages(database& db, std::int64_t target);
/// The newest message that `target` has confirmed as it is now.
std::optional<push_entry> last_pushed_message(database& db, std::int64_t target);
/// Leaves out a message that a daemon has removed since it was listed.
std::vector<push_item> load_push_items(database& db, std::span<const push_entry> entries);

struct push_tally {
  struct batch_record {
    std::string id;
    timestamp time;
    std::int64_t messages = 0;
  };

  std::int64_t total = 0;  ///< Billed messages, and withdrawals that are not pushed yet.
  std::map<std::int64_t, std::int64_t> unpushed_by_retries;
  std::map<std::string, std::int64_t> errors;
  std::vector<batch_record> recent_batches;
};
push_tally tally_pushes(database& db, std::int64_t target);

/// In one transaction, on the writing connection.
void apply_push_update(database& db, const push_update& update);

}  // namespace budi
