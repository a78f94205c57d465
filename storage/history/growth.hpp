#pragma once

#include <optional>
#include <span>
#include <vector>

#include "messages/own_totals.hpp"

/// Turns the readings of a running total into messages' counts. The result depends only on which
/// readings and messages are known, never on the order in which they came.
namespace budi {

/// What one message gets of a total.
struct allotment {
  message_key key = 0;
  /// Set for a message that stands for this growth alone, and exists only while there is any.
  std::optional<timestamp> own_time;
  total_part part;
};

struct divided_total {
  std::vector<allotment> allotments;
  /// For a total beside calls, unless some of it cannot be told from another session's.
  std::optional<total_check> check;
};

/// The same for every copy of a reading, whenever it was taken.
message_key key_of(const running_total& reading);

/// `readings` and `session` are one session's, in order of time. `relatives` are earlier readings
/// of other sessions that this one's total may have begun with.
divided_total divide(std::span<const running_total> readings, std::span<const message> session,
                     std::span<const running_total> relatives);

}  // namespace budi
