#pragma once

#include <vector>

#include "messages/own_totals.hpp"
#include "storage/history/dictionary.hpp"

namespace budi {

/// Owns `running_totals`: every reading of every session's running total. The messages that follow
/// from them are worked out again whenever their session changes; see `growth.hpp`. It writes in
/// its caller's transaction.
class running_totals {
 public:
  running_totals(database& db, dictionary& names) : db_(db), names_(names) {}

  /// Of several copies, the earliest is kept. Returns the sessions whose messages it may change.
  std::vector<row_id> record(running_total reading);
  /// In order of time.
  std::vector<running_total> of_session(row_id session);
  /// The readings of other sessions that `first`, the first of `session`, may have begun with.
  std::vector<running_total> relatives_of(const running_total& first, row_id session);

 private:
  std::optional<row_id> parent_of(const running_total& reading);

  database& db_;
  dictionary& names_;
};

/// Every reading in a database, which may be of a version that has none.
std::vector<running_total> all_running_totals(database& db);

}  // namespace budi
