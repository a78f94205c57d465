#include "net/server/reports/packed_scan.hpp"

#include <numeric>

namespace budi {

namespace {

/// Without a branch, which would be mispredicted for every other row.
void keep_rows(std::vector<std::uint32_t>& rows, packed_day::column values, const auto& wanted) {
  if (values.width == 0) return rows.resize(wanted(values[0]) ? rows.size() : 0);
  std::size_t kept = 0;
  for (const auto row : rows) {
    rows[kept] = row;
    kept += wanted(values[row]) ? 1 : 0;
  }
  rows.resize(kept);
}

}  // namespace

std::span<const usage_sum> day_slice::sums() const {
  if (!std::exchange(is_unpacked_, true)) {
    const auto columns = reader_;
    if (sums_.size() < rows_.size()) sums_.resize(rows_.size());
    for (auto* sum = sums_.data(); const auto row : rows_) *sum++ = columns.sum(row);
  }
  return sums_;
}

packed_scan::packed_scan(sql_session& db, packed_cache& cache, const usage_selection& selection)
    : db_(db), spares_(cache.spares()), prices_(selection.prices), sessions_(selection.sessions) {
  for (const auto& [kind, ids] : selection.allowed) {
    if (ids.empty()) return;
    for (const auto id : ids) allowed_[kind][id] = true;
  }
  days_ = cache.read(db, selection.range);
}

void packed_scan::for_each(const std::function<void(const day_slice&)>& visit) const {
  day_slice slice;
  std::vector<std::uint32_t> room;
  for (const auto& [day, packed] : days_) {
    if (std::exchange(slice.day_, day) != day) db_.check_time();
    slice.packed_ = packed.get();
    slice.reader_ = {*packed, prices_};
    slice.is_unpacked_ = false;
    slice.rows_ = select_rows(*packed, room);
    if (!slice.rows_.empty()) visit(slice);
  }
}

std::span<const std::uint32_t> packed_scan::select_rows(const packed_day& packed,
                                                        std::vector<std::uint32_t>& room) const {
  if (sessions_) {
    room.resize(packed.size());
    std::iota(room.begin(), room.end(), 0);
  } else {
    if (allowed_.empty()) return packed.counted();
    room.assign(packed.counted().begin(), packed.counted().end());
  }
  for (const auto& [kind, ids] : allowed_)
    keep_rows(room, packed[kind], [&allowed = ids](std::int64_t id) { return allowed.get(id); });
  if (sessions_) keep_rows(room, packed[facet::session], [](std::int64_t id) { return id != 0; });
  return room;
}

}  // namespace budi
