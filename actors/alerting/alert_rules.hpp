#pragma once

#include <optional>
#include <vector>

#include "actors/alerting/alert.hpp"
#include "actors/alerting/alert_ledger.hpp"
#include "storage/config/alert_settings.hpp"
#include "storage/config/budgets.hpp"
#include "storage/queries/quota/windows.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Finds the alerts that are due, and enters them in the ledger. An alert needs a call or a reading
/// of the last minutes. Where several thresholds are passed at once, the highest is announced.
class alert_rules {
 public:
  /// All must outlive it.
  alert_rules(database& db, const alert_settings& settings, alert_ledger& ledger, timestamp now)
      : db_(db), settings_(settings), ledger_(ledger), now_(now) {}

  void check_limits();
  void check_budgets(const std::vector<budget>& budgets);
  void check_sessions();

  /// Also after a check has thrown.
  const std::vector<alert>& due() const { return due_; }
  /// The earliest reset that is still to be announced.
  std::optional<timestamp> next_reset() const { return next_reset_; }

 private:
  void check_threshold(const quota_window& window);
  void check_reset(const quota_window& window);
  /// The highest of `thresholds` that `value` has reached, unless it has been announced.
  std::optional<double> newly_passed(const alert_ledger::occasion& which,
                                     const std::vector<double>& thresholds, double value);
  time_window just_now() const;

  database& db_;
  const alert_settings& settings_;
  alert_ledger& ledger_;
  timestamp now_;
  std::vector<alert> due_;
  std::optional<timestamp> next_reset_;
};

}  // namespace budi
