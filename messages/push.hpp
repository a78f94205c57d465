#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "messages/message.hpp"

namespace budi {

/// The `sync_response` of a message whose withdrawal the server has confirmed.
inline constexpr std::string_view withdrawal_confirmed = "withdrawn";
/// The `sync_response` from a server that ignores a lower figure, so that it may hold a higher one.
inline constexpr std::string_view deduplicated_blindly = "deduplicated";
/// The `sync_response` from a server that takes corrections, and has this figure already.
inline constexpr std::string_view deduplicated_as_equal = "deduplicated as equal";
/// The same where that server keeps another machine's higher figure.
inline constexpr std::string_view deduplicated_as_lower = "deduplicated as lower";

/// One record of a push.
struct push_item {
  message value;  ///< Of a withdrawn one, only the key and the time of sending.
  /// The token total that this database last pushed, which lets the server take a lower one.
  std::optional<std::int64_t> previous_tokens;
  bool is_withdrawn = false;
  bool is_confirmed = false;  ///< The server has it, and it is sent only to test the server.
};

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
  bool resend_all = false;  ///< Marks every message as not pushed.

  void fields(auto& visit) { visit(target, batch_id, outcomes, reset_retries, resend_all); }
};

}  // namespace budi
