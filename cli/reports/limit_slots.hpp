#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/terminal/console.hpp"
#include "storage/queries/quota/quota_book.hpp"

namespace budi {

/// What the status line shows under one name.
struct slot_value {
  std::string text;  ///< Empty if the slot has no value.
  std::string label;
  ink colour = ink::caution;
};

/// The windows as one terminal should show them: the newest reading of any terminal, for the
/// account that this one uses.
class limit_slots {
 public:
  /// `own` is the terminal's input, which may have no windows.
  limit_slots(database& db, const environment& env, const status_note& own,
              const std::vector<std::string>& providers);

  const std::vector<meter_state>& states() const { return states_; }
  /// Each window that has not reset.
  std::vector<slot_value> all() const;
  /// The fullest main window of this length.
  slot_value used(std::chrono::minutes length) const;
  slot_value reset(std::chrono::minutes length) const;

 private:
  const quota_window* fullest(std::chrono::minutes length) const;
  slot_value slot_of(const quota_window& window) const;

  timestamp now_;
  std::vector<meter_state> states_;
};

}  // namespace budi
