#pragma once

#include <functional>
#include <set>

#include "net/cloud/retry.hpp"
#include "net/push/push_wire.hpp"

namespace budi {

struct push_totals {
  std::int64_t persisted = 0;
  std::int64_t deduplicated = 0;
  std::int64_t kept_higher = 0;  ///< Of the deduplicated, those of which the server keeps more.
  std::int64_t failed = 0;
  std::int64_t batches = 0;
  std::string error;          ///< Why the run ended early.
  std::string first_failure;  ///< Why the first message that failed did.
};

/// One `budi push`. It blocks. A message uses up a retry if the server refuses it, or if it gives a
/// server error while another message is accepted before and after. An outage is waited out for a
/// while, and then ends the run with no retry used.
class push_run {
 public:
  struct outside {
    std::function<void(const push_update&)> record;
    std::function<void(std::chrono::milliseconds, const std::string& reason)> wait;
    /// The login as it is stored now, which may have changed since the run began.
    std::function<std::optional<push_config>()> reload;
    /// A few messages with which to tell an outage from a message that the server cannot store,
    /// the likeliest to be accepted first.
    std::function<std::vector<push_item>()> samples;
  };

  push_run(push_config config, outside calls)
      : config_(std::move(config)), calls_(std::move(calls)) {}

  /// False once the run must end.
  bool send(std::vector<push_item> items);
  const push_totals& totals() const { return totals_; }

 private:
  /// Whether a server error is tried again after a pause, as no answer and a 429 always are.
  enum class patience : std::uint8_t { wait, at_once };
  struct attempt {
    http_response response;
    std::string batch_id;
    std::optional<std::vector<push_outcome>> outcomes;  ///< Nothing unless it was accepted.
  };

  http_response deliver(const outgoing_request& request, patience how);
  /// After a 401 it tries once more, with the stored key if that is newer and the same user's.
  attempt post(std::span<const push_item> items, patience how);
  bool send_batch(std::span<const push_item> items);
  /// Whether the server accepts some other message at the moment.
  bool is_server_up(std::span<const push_item> failing);
  /// An attempt that was not accepted must be of one item, which it marks as failed.
  void record(std::span<const push_item> items, attempt answered);
  bool stop(const http_response& response);

  push_config config_;
  outside calls_;
  backoff backoff_{std::random_device{}()};
  push_totals totals_;
  int refused_in_a_row_ = 0;
  /// The server has failed one batch and accepted another, so waiting is unlikely to mend a batch.
  bool has_bad_messages_ = false;
  std::optional<push_item> last_accepted_;
  std::set<message_key> sent_early_;  ///< As samples, ahead of their batches.
};

}  // namespace budi
