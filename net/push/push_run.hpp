#pragma once

#include <functional>

#include "net/cloud/retry.hpp"
#include "net/push/push_wire.hpp"

namespace budi {

struct push_totals {
  std::int64_t persisted = 0;
  std::int64_t deduplicated = 0;
  std::int64_t failed = 0;
  std::int64_t batches = 0;
  std::string error;  ///< Why the run ended early.
};

/// One `budi push`. It blocks. Only the server's word on a message costs that message a retry:
/// an outage is waited out for a while, and then ends the run with nothing changed.
class push_run {
 public:
  struct outside {
    std::function<void(const push_update&)> record;
    std::function<void(std::chrono::milliseconds, const std::string& reason)> wait;
    /// The login as it is stored now, which may have changed since the run began.
    std::function<std::optional<push_config>()> reload;
  };

  push_run(push_config config, outside calls)
      : config_(std::move(config)), calls_(std::move(calls)) {}

  /// False once the run must end.
  bool send(std::span<const message> messages);
  const push_totals& totals() const { return totals_; }

 private:
  http_response deliver(const outgoing_request& request);
  /// After a 401 it tries once more, with the stored key if that is newer and the same user's.
  http_response deliver_batch(const std::string& body);
  void record(const std::string& batch_id, std::vector<push_outcome> outcomes);

  push_config config_;
  outside calls_;
  backoff backoff_{std::random_device{}()};
  push_totals totals_;
  int refused_in_a_row_ = 0;
};

}  // namespace budi
