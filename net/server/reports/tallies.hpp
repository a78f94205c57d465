#pragma once

#include <map>
#include <vector>

#include "net/server/reports/packed_scan.hpp"

/// Ways to add up a scan. Several can share one pass.
namespace budi {

/// The rows of a table that a reply holds.
struct row_range {
  std::size_t offset = 0;
  std::size_t limit = 0;  ///< 0 for all.

  template <class Row>
  void cut(std::vector<Row>& rows) const {
    rows.erase(rows.begin(),
               rows.begin() + static_cast<std::ptrdiff_t>(std::min(offset, rows.size())));
    if (limit != 0 && rows.size() > limit) rows.resize(limit);
  }
};

/// Throws a `refusal` if more rows are `asked` for than the `most` that a reply holds.
void require_room(std::size_t asked, std::size_t total, std::size_t most);

struct ranked_id {
  std::int64_t id = 0;
  usage_sum sum;
};

struct id_ranking {
  std::vector<ranked_id> rows;  ///< The largest first, and of equals the lowest id.
  std::size_t total_rows = 0;
  money total_cost = 0;
};

/// Sums by a facet that has thousands of values.
class sum_tally {
 public:
  explicit sum_tally(facet kind) : kind_(kind) {}

  void add(const day_slice& slice);
  usage_sum of(std::int64_t id) const { return sums_.get(id); }
  id_ranking ranked(report_unit unit, row_range range) const;

 private:
  facet kind_;
  id_array<usage_sum> sums_;
};

/// Takes an index in a ranking, and a slice and a row of it.
using ranked_row_visitor = std::function<void(std::size_t, const day_slice&, std::size_t)>;

/// Ranks a facet that may have millions of values; without a unit, by their latest day. One pass
/// keeps only what they are ranked by, and a second adds up those in the range, whose rows `also`
/// sees.
id_ranking rank_many(const packed_scan& scan, facet kind, std::optional<report_unit> unit,
                     row_range range, const ranked_row_visitor& also = {});

money cost_of(const packed_scan& scan);

/// Each day's sums by model, and the people who were active.
class day_tally {
 public:
  struct day_usage {
    std::map<std::int64_t, usage_sum> by_model;
    std::int64_t people = 0;
  };

  void add(const day_slice& slice);
  const std::map<date, day_usage>& days();
  std::int64_t people() const { return people_; }

 private:
  void close_day();

  std::map<date, day_usage> days_;
  id_array<usage_sum> open_day_;
  id_array<std::size_t> last_active_;  ///< By user: how many days there were by then.
  std::int64_t people_ = 0;
};

/// `tally`, after a pass of its own.
template <class Tally>
Tally tallied(const packed_scan& scan, Tally tally) {
  scan.for_each([&](const day_slice& slice) { tally.add(slice); });
  return tally;
}

}  // namespace budi
