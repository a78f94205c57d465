#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "messages/push.hpp"
#include "storage/usage/dictionary.hpp"

/// The rows of `sync_status`.
namespace budi {

/// The billed messages that `target` lacks or holds with other counts, oldest first. Those that
/// have failed `max_retries` times are left out.
std::vector<row_id> unpushed_messages(database& db, std::int64_t target, std::int64_t max_retries);

struct push_tally {
  struct batch_record {
    std::string id;
    timestamp time;
    std::int64_t messages = 0;
  };

  std::int64_t total = 0;
  std::map<std::int64_t, std::int64_t> unpushed_by_retries;
  std::map<std::string, std::int64_t> errors;
  std::vector<batch_record> recent_batches;
};
push_tally tally_pushes(database& db, std::int64_t target);

/// In one transaction, on the writing connection.
void apply_push_update(database& db, const push_update& update);

}  // namespace budi
