#pragma once

#include <functional>
#include <string>
#include <vector>

#include "messages/report.hpp"
#include "storage/history/rollup_entry.hpp"
#include "storage/queries/reports/filter_verdicts.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// A total, and the dictionary rows that it belongs to.
struct usage_cell {
  std::int64_t slot;
  row_id session;
  row_id context;
  const rollup_entry& entry;
};

/// Walks the usage that a filter lets through: whole quarter-hours from the rollup, and the
/// messages themselves where the window cuts one. Every report is built on this. Use it inside a
/// reading transaction.
class usage_scan {
 public:
  /// Both must outlive the scan.
  usage_scan(database& db, const usage_filter& filter);

  /// The plain totals for an empty `tag_key`, else the shares of that key's tags.
  void for_each(std::string_view tag_key, const std::function<void(const usage_cell&)>& visit);

  dictionary& names() { return names_; }

 private:
  bool admits(row_id session, row_id context);
  void scan_messages(std::string_view tag_key, timestamp since, timestamp until,
                     const std::function<void(const usage_cell&)>& visit);

  database& db_;
  time_window window_;
  dictionary names_;
  filter_verdicts verdicts_;
  std::optional<std::vector<row_id>> sessions_;
};

}  // namespace budi
