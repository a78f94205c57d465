#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "net/server/packed/usage_names.hpp"

namespace budi {

/// What some devices have stored of some days, as packed rows:
///
/// - Each counted row of `usage_rows`, with its session if it is a session-day's.
/// - Uncounted, each row of a session-day that its own member's daily totals count.
/// - Uncounted, each summary from an earlier client, unless its member has sent that session's
/// days.
struct device_rows {
  std::set<std::int64_t> device_ids;
  std::map<std::string, std::vector<packed_row>> by_day;

  /// Adds the names that are new.
  static device_rows load(sql_session& db, const std::string& workspace_id,
                          const std::set<std::string>& devices, const std::set<std::string>& days);
};

}  // namespace budi
