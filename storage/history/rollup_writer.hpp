#pragma once

#include <compare>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "storage/history/rollup_entry.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Gathers what one transaction adds to and takes from the rollups, and writes each row once.
class rollup_writer {
 public:
  rollup_writer(database& db, dictionary& names) : db_(db), names_(names) {}

  void add(const message& m, const message_refs& refs) { gather(m, refs, true); }
  void subtract(const message& m, const message_refs& refs) { gather(m, refs, false); }
  /// Updates the quarter-hours, days and summaries of the sessions that were touched.
  void flush_sessions();
  /// Updates the days' totals too, which many sessions share.
  void flush();
  void discard();

 private:
  struct row_key {
    std::int64_t slot;
    row_id session;
    row_id context;
    auto operator<=>(const row_key&) const = default;
  };
  /// By tag key. The plain totals, under the empty key, come first.
  using row_changes = std::vector<std::pair<std::string, std::vector<rollup_entry>>>;

  void gather(const message& m, const message_refs& refs, bool adding);
  void write_quarter_hour(const row_key& key, std::string_view tag_key,
                          std::vector<rollup_entry> entries);
  std::string_view pack_entries(std::vector<rollup_entry>& entries);
  void write_session_days();
  void write_days();

  database& db_;
  dictionary& names_;
  packer packed_;
  std::map<row_key, row_changes> changes_;
  std::map<std::tuple<date, row_id, row_id>, totals> days_;  ///< By day, context and model.
};

}  // namespace budi
