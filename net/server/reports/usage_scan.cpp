#include "net/server/reports/usage_scan.hpp"

#include <numeric>

namespace budi {

namespace {

/// It copies the columns, which the compiler can then tell apart from the sums being written.
class sum_reader {
 public:
  sum_reader(const packed_day& day, price_basis prices)
      : flags_(day[quantity::flags]),
        calls_(day[quantity::calls]),
        prompts_(day[quantity::prompts]),
        input_(day[quantity::input]),
        output_(day[quantity::output]),
        cache_write_(day[quantity::cache_write]),
        cache_read_(day[quantity::cache_read]),
        cost_(day[prices == price_basis::list ? quantity::list_cost : quantity::cost]),
        list_cost_(day[quantity::list_cost]) {}

  [[gnu::always_inline]] void read(std::size_t row, usage_sum& sum) const {
    sum.calls = calls_[row];
    sum.prompts = prompts_[row];
    sum.input = input_[row];
    sum.output = output_[row];
    sum.cache_write = cache_write_[row];
    sum.cache_read = cache_read_[row];
    sum.cost = cost_[row];
    sum.list_cost = list_cost_[row];
    // Uploads have no flag for a missing price. Row by row, one member's price hides nobody's.
    const bool lacks_price =
        (sum.cost | sum.list_cost) == 0 && (flags_[row] & packed_flags::needs_price) != 0;
    sum.unpriced_calls = lacks_price ? sum.calls : 0;
  }

 private:
  packed_day::column flags_, calls_, prompts_, input_, output_, cache_write_, cache_read_, cost_,
      list_cost_;
};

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

usage_sum day_slice::sum(std::size_t place) const {
  usage_sum one;
  sum_reader{*packed_, prices_}.read(rows_[place], one);
  return one;
}

std::span<const usage_sum> day_slice::sums() const {
  if (!std::exchange(is_unpacked_, true)) {
    const sum_reader reader{*packed_, prices_};
    if (sums_.size() < rows_.size()) sums_.resize(rows_.size());
    for (auto* sum = sums_.data(); const auto row : rows_) reader.read(row, *sum++);
  }
  return sums_;
}

usage_scan::usage_scan(sql_session& db, packed_cache& cache, const usage_selection& selection)
    : db_(db), prices_(selection.prices), sessions_(selection.sessions) {
  for (const auto& [kind, ids] : selection.allowed) {
    if (ids.empty()) return;
    for (const auto id : ids) allowed_[kind][id] = true;
  }
  days_ = cache.read(db, selection.range);
}

void usage_scan::for_each(const std::function<void(const day_slice&)>& visit) const {
  day_slice slice;
  slice.prices_ = prices_;
  for (const auto& [day, packed] : days_) {
    if (std::exchange(slice.day_, day) != day) db_.check_time();
    slice.packed_ = packed.get();
    slice.is_unpacked_ = false;
    select_rows(*packed, slice.rows_);
    if (!slice.rows_.empty()) visit(slice);
  }
}

void usage_scan::select_rows(const packed_day& packed, std::vector<std::uint32_t>& rows) const {
  rows.resize(packed.size());
  std::iota(rows.begin(), rows.end(), 0);
  for (const auto& [kind, ids] : allowed_)
    keep_rows(rows, packed[kind], [&allowed = ids](std::int64_t id) { return allowed.get(id); });
  if (sessions_) {
    keep_rows(rows, packed[facet::session], [](std::int64_t id) { return id != 0; });
  } else {
    keep_rows(rows, packed[quantity::flags],
              [](std::int64_t flags) { return (flags & packed_flags::counted) != 0; });
  }
}

}  // namespace budi
