#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "net/cloud/usage_row.hpp"
#include "net/server/packed/day_packer.hpp"

namespace budi {

/// One upload's copy of a session-day. Without rows, it withdraws the earlier one.
struct session_day {
  std::string day, provider, session_id, mark;
  budi::edition edition;
  usage_rows rows;
};

/// Keeps a workspace's `usage_rows` such that the counted ones hold each call once:
///
/// - A member has one copy of a session-day, which a later edition or a fuller copy replaces.
/// - Of several members' copies the first counts whole, and each other for what it adds.
/// - A device's daily totals count until their owner's session-days hold as much of that day.
///   Until then, the session-days that they include count only for what they add together.
///
/// It lives for one writing transaction, which must `settle` before it commits.
class ledger {
 public:
  ledger(sql_session& db, std::string workspace_id)
      : db_(db), workspace_id_(std::move(workspace_id)), packer_(db, workspace_id_) {}

  /// For changes that do not go through the ledger. `settle` packs them too.
  day_packer& packer() { return packer_; }

  /// Waits for other transactions on this member or these sessions. Asking for all at once keeps
  /// two uploads from waiting for each other.
  void lock(const std::string& user_id, const std::vector<std::string>& session_ids);

  void offer(const std::string& user_id, const std::string& device_id, const session_day& copy);
  /// The device's daily totals of that day, or the sessions known to be in them, have changed.
  void note_daily_totals(const std::string& device_id, const std::string& day);
  /// The device is about to go, or to pass to another member.
  void note_device(const std::string& device_id);
  /// Decides again what counts of all that has been offered or noted.
  void settle();

 private:
  void note_copy(const std::string& id, const std::string& day, const std::string& session_id);
  void review_daily_totals(const std::string& device_id, const std::string& day);
  void settle_session_day(const std::string& id);
  void drop_surplus_over(const std::string& device_id, const std::string& day);
  void count_surplus_over(const std::string& device_id, const std::string& day);

  sql_session& db_;
  std::string workspace_id_;
  day_packer packer_;
  std::set<std::pair<std::string, std::string>> device_days_;
  std::set<std::string> ids_;
  std::set<std::pair<std::string, std::string>> covering_;  ///< Devices and days, likewise.
};

}  // namespace budi
