#pragma once

#include <functional>
#include <map>
#include <span>
#include <vector>

#include "net/server/packed/id_array.hpp"
#include "net/server/packed/packed_cache.hpp"
#include "net/server/reports/usage_sum.hpp"

namespace budi {

enum class price_basis : std::uint8_t { team, list };

/// Which packed rows a report reads.
struct usage_selection {
  packed_range range;
  /// A row must have one of the ids of each facet that is here.
  std::map<facet, std::vector<std::int64_t>> allowed;
  price_basis prices = price_basis::team;
  /// The rows that have a session, in place of those that count.
  bool sessions = false;
};

/// The selected rows of one packed day.
class day_slice {
 public:
  date day() const { return day_; }
  std::int64_t flags(std::size_t place) const { return (*packed_)[quantity::flags][rows_[place]]; }
  std::int64_t id(facet kind, std::size_t place) const { return (*packed_)[kind][rows_[place]]; }
  usage_sum sum(std::size_t place) const;

  /// Calls `visit(id, place)` for each row.
  void for_each_id(facet kind, const auto& visit) const {
    const auto ids = (*packed_)[kind];
    for (std::size_t place = 0; const auto row : rows_) visit(ids[row], place++);
  }
  /// Calls `visit(id, sum)` for each row. The sums are unpacked once for all facets.
  void for_each_sum(facet kind, const auto& visit) const {
    const auto all = sums();
    for_each_id(kind, [&](std::int64_t id, std::size_t place) { visit(id, all[place]); });
  }

 private:
  friend class usage_scan;
  std::span<const usage_sum> sums() const;

  date day_;
  const packed_day* packed_ = nullptr;
  price_basis prices_ = price_basis::team;
  std::vector<std::uint32_t> rows_;
  mutable std::vector<usage_sum> sums_;
  mutable bool is_unpacked_ = false;
};

/// The one way in which reports read usage. It holds the selected days, so each pass sees the same.
class usage_scan {
 public:
  usage_scan(sql_session& db, packed_cache& cache, const usage_selection& selection);

  /// The earliest day first, in several slices. Throws if the report runs out of time.
  void for_each(const std::function<void(const day_slice&)>& visit) const;

 private:
  void select_rows(const packed_day& packed, std::vector<std::uint32_t>& rows) const;

  sql_session& db_;
  std::vector<dated_day> days_;
  std::map<facet, id_array<bool>> allowed_;
  price_basis prices_;
  bool sessions_;
};

}  // namespace budi
