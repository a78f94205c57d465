#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "messages/message.hpp"

namespace budi {

/// What the server said of one message.
struct push_outcome {
  message_key key = 0;
  std::int64_t tokens = 0;
  money cost = 0;
  bool stored = false;
  std::string response;

  void fields(auto& visit) { visit(key, tokens, cost, stored, response); }
};

/// One transaction's change to `sync_status`.
struct push_update {
  std::int64_t target = 0;
  std::string batch_id;
  std::vector<push_outcome> outcomes;
  bool reset_retries = false;

  void fields(auto& visit) { visit(target, batch_id, outcomes, reset_retries); }
};

}  // namespace budi
