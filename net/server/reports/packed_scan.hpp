#pragma once

#include <functional>
#include <map>
#include <span>
#include <vector>

#include "net/server/packed/id_array.hpp"
#include "net/server/packed/packed_cache.hpp"
#include "net/server/reports/sum_reader.hpp"

namespace budi {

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
  const sum_reader& reader() const { return reader_; }
  std::int64_t flags(std::size_t row) const { return (*packed_)[quantity::flags][row]; }
  std::int64_t id(facet kind, std::size_t row) const { return (*packed_)[kind][row]; }

  /// Calls `visit(id, row)` for each row.
  [[gnu::always_inline]] void for_each_id(facet kind, const auto& visit) const {
    const auto ids = (*packed_)[kind];
    for (const auto row : rows_) visit(ids[row], row);
  }
  /// Calls `visit(id, sum)` for each row. The sums are unpacked once for all facets.
  void for_each_sum(facet kind, const auto& visit) const {
    const auto* sum = sums().data();
    for_each_id(kind, [&](std::int64_t id, std::size_t /*row*/) { visit(id, *sum++); });
  }

 private:
  friend class packed_scan;
  std::span<const usage_sum> sums() const;

  date day_;
  const packed_day* packed_ = nullptr;
  sum_reader reader_;
  std::span<const std::uint32_t> rows_;
  mutable std::vector<usage_sum> sums_;
  mutable bool is_unpacked_ = false;
};

/// The one way in which reports read usage. It holds the selected days, so each pass sees the same.
/// Passes may run on several threads at once.
class packed_scan {
 public:
  packed_scan(sql_session& db, packed_cache& cache, const usage_selection& selection);

  /// The earliest day first, in several slices. Throws if the report runs out of time.
  void for_each(const std::function<void(const day_slice&)>& visit) const;
  spare_pages<std::int64_t>& spares() const { return spares_; }

 private:
  /// The result may lie in `room`.
  std::span<const std::uint32_t> select_rows(const packed_day& packed,
                                             std::vector<std::uint32_t>& room) const;

  sql_session& db_;
  spare_pages<std::int64_t>& spares_;
  std::vector<dated_day> days_;
  std::map<facet, id_array<bool>> allowed_;
  price_basis prices_;
  bool sessions_;
};

}  // namespace budi
