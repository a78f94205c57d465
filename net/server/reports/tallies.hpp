#pragma once

#include <map>
#include <vector>

#include "net/server/reports/usage_scan.hpp"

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

/// Ranks a facet that may have millions of values. It keeps only what they are ranked by, and
/// takes a second pass for the sums of those that are asked for.
class weight_tally {
 public:
  /// Without a unit, the latest day comes first.
  weight_tally(facet kind, std::optional<report_unit> unit) : kind_(kind), unit_(unit) {}

  void add(const day_slice& slice);

  /// Takes an index in the ranking, and a slice and a place in it.
  using row_visitor = std::function<void(std::size_t, const day_slice&, std::size_t)>;
  /// `also` sees each row of the ranked values.
  id_ranking ranked(const usage_scan& scan, row_range range, const row_visitor& also = {}) const;

 private:
  facet kind_;
  std::optional<report_unit> unit_;
  id_array<std::int64_t> weights_;  ///< Above 0 for every value that has usage.
  money total_cost_ = 0;
};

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
Tally tallied(const usage_scan& scan, Tally tally) {
  scan.for_each([&](const day_slice& slice) { tally.add(slice); });
  return tally;
}

}  // namespace budi
