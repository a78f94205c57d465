#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "net/cloud/wire_rows.hpp"

/// Session-days as a budi-server gets them. docs/privacy.md lists every field written here.
namespace budi {

/// One session's totals on one UTC day, with text cut as the server would cut it.
struct local_session_day {
  std::string day, provider, session_id;
  std::int64_t first_call = 0;
  usage_rows rows;

  /// Sets it apart from other sessions of that id. Empty for an id that is random.
  std::string mark() const;
  /// What this workspace's server calls it.
  std::string id_in(std::string_view workspace_id) const;
};

/// Oldest first, from `first_day` on.
void for_each_session_day(database& db, const std::string& first_day,
                          const std::function<void(local_session_day)>& visit);

/// Visits each session-day from `first_day` on, and with no rows each that was sent and has
/// vanished. Returns the entries of `sent_session_days` to store before any of them is sent.
std::vector<sent_session_day> for_each_session_day_row(database& db, const std::string& first_day,
                                                       std::int64_t price_version, timestamp now,
                                                       const std::function<void(wire_row)>& visit);

}  // namespace budi
