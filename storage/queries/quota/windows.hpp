#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "messages/quota.hpp"

/// Works out from readings, which come late, twice and out of order, how each window stands.
namespace budi {

struct quota_point {
  timestamp time;
  quota_share used = 0;

  bool operator==(const quota_point&) const = default;
};

/// One window of one meter.
struct quota_window {
  quota_meter meter;
  timestamp start;
  timestamp resets;
  quota_share used = 0;  ///< At `observed`, even if it has reset since.
  timestamp observed;
  std::vector<quota_point> history;  ///< Each change. Never empty.
  /// Where the count began: at the start, unless the vendor has since lowered it.
  quota_point baseline;
  std::optional<timestamp> last_live;  ///< When a call or a refusal last told of it.
  std::optional<timestamp> first_refusal;
  std::optional<timestamp> last_refusal;
  bool is_metered = false;  ///< False if only refusals tell of it.
  std::string plan;
  std::string limit_name;

  bool has_reset(timestamp now) const { return now >= resets; }
  bool is_full(timestamp now) const { return !has_reset(now) && used == whole_quota; }
  quota_share used_at(timestamp now) const { return has_reset(now) ? 0 : used; }
  quota_share peak() const;
  /// Whether it was still in use after `other` had appeared, which takes a second account.
  bool runs_beside(const quota_window& other) const;

  /// The share that is being used in an hour, over the last fifth of the window if readings allow.
  double pace(timestamp now) const;
  /// When it is full at that pace, if it is not yet and that comes before the reset.
  std::optional<timestamp> runs_out(timestamp now) const;
};

/// One meter's windows, in the order of their resets. The order of the readings does not matter.
///
/// Within a window the highest reading wins, since a lower one is as a rule an old one. Only a
/// reading that has just come with a call can lower it, as after a change of plan.
std::vector<quota_window> windows_from(std::vector<quota_reading> readings, timestamp now);

/// Of one meter's windows, the one that resets last, unless another that is open has been in use
/// since. Null if there is none, or if the refusals that alone told of them are over.
const quota_window* current_window(std::span<const quota_window> windows, timestamp now);

}  // namespace budi
