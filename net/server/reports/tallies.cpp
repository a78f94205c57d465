#include "net/server/reports/tallies.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "net/server/refusal.hpp"
#include "net/server/server_limits.hpp"

namespace budi {

namespace {

/// Takes weighed ids in rising order, and holds little more than those in the range.
class heaviest {
 public:
  explicit heaviest(row_range range)
      : range_(range),
        wanted_(range.limit == 0 ? most
                                 : std::min(range.offset, most) + std::min(range.limit, most)) {}

  void offer(std::int64_t id, std::int64_t weight) {
    count_ += weight > 0 ? 1 : 0;
    if (weight <= to_beat_) return;
    held_.emplace_back(-weight, id);
    if (held_.size() < 2 * wanted_) return;
    const auto last = held_.begin() + static_cast<std::ptrdiff_t>(wanted_ - 1);
    std::nth_element(held_.begin(), last, held_.end());
    to_beat_ = -last->first;
    held_.resize(wanted_);
  }

  /// Without sums.
  id_ranking ranking() && {
    std::ranges::sort(held_);
    range_.cut(held_);
    require_room(held_.size(), count_, server_limits::rows_per_reply);
    id_ranking found{.total_rows = count_};
    for (const auto& [weight, id] : held_) found.rows.push_back({id});
    return found;
  }

 private:
  static constexpr std::size_t most = SIZE_MAX / 8;

  row_range range_;
  std::size_t wanted_;
  std::size_t count_ = 0;
  std::int64_t to_beat_ = 0;
  std::vector<std::pair<std::int64_t, std::int64_t>> held_;
};

/// Without sums.
id_ranking weigh(const packed_scan& scan, facet kind, std::optional<report_unit> unit,
                 row_range range) {
  id_array<std::int64_t> weights{scan.spares()};  // Above 0 for every value that has usage.
  money total = 0;
  scan.for_each([&](const day_slice& slice) {
    // Ids are given out as usage arrives, which orders one day's.
    constexpr int id_bits = 40;
    const auto day = (slice.day() - date{std::chrono::year{-1} / 1 / 1}).count() << id_bits;
    const auto columns = slice.reader();
    money spent = 0;
    slice.for_each_id(kind, [&, unit](std::int64_t id, std::size_t row) {
      const auto cost = columns.cost(row);
      if (cost == 0 && columns.calls(row) == 0 && columns.tokens(row) == 0) return;
      spent = capped_sum(spent, cost);
      const auto added = unit == report_unit::tokens ? columns.tokens(row) : cost;
      auto& weight = weights[id];
      weight = unit ? capped_sum(std::max<std::int64_t>(weight, 1), added) : day + id;
    });
    total = capped_sum(total, spent);
  });
  heaviest top{range};
  weights.for_each([&](std::int64_t id, std::int64_t weight) { top.offer(id, weight); });
  weights.recycle();
  auto found = std::move(top).ranking();
  found.total_cost = total;
  return found;
}

}  // namespace

void require_room(std::size_t asked, std::size_t total, std::size_t most) {
  if (asked <= most) return;
  throw refusal{400, fmt::format("there are {} rows, and a reply holds {}; choose a shorter period "
                                 "or a filter, or use limit and offset",
                                 total, most)};
}

void sum_tally::add(const day_slice& slice) {
  slice.for_each_sum(kind_, [&](std::int64_t id, const usage_sum& sum) { sums_[id] += sum; });
}

id_ranking sum_tally::ranked(report_unit unit, row_range range) const {
  heaviest top{range};
  money total = 0;
  sums_.for_each([&](std::int64_t id, const usage_sum& sum) {
    if (sum.is_billed()) top.offer(id, sum.in(unit) + 1);
    total = capped_sum(total, sum.cost);
  });
  auto found = std::move(top).ranking();
  found.total_cost = total;
  for (auto& row : found.rows) row.sum = of(row.id);
  return found;
}

id_ranking rank_many(const packed_scan& scan, facet kind, std::optional<report_unit> unit,
                     row_range range, const ranked_row_visitor& also) {
  auto found = weigh(scan, kind, unit, range);
  id_array<std::uint32_t> ranks;
  for (std::uint32_t rank = 0; const auto& row : found.rows) ranks[row.id] = ++rank;
  scan.for_each([&](const day_slice& slice) {
    const auto columns = slice.reader();
    slice.for_each_id(kind, [&](std::int64_t id, std::size_t row) {
      const auto rank = ranks.get(id);
      if (rank == 0) return;
      found.rows[rank - 1].sum += columns.sum(row);
      if (also) also(rank - 1, slice, row);
    });
  });
  return found;
}

money cost_of(const packed_scan& scan) {
  money total = 0;
  scan.for_each([&](const day_slice& slice) {
    slice.for_each_id(facet::model, [&, columns = slice.reader()](std::int64_t, std::size_t row) {
      total = capped_sum(total, columns.cost(row));
    });
  });
  return total;
}

void day_tally::add(const day_slice& slice) {
  if (!days_.contains(slice.day())) close_day();
  auto& today = days_[slice.day()];
  slice.for_each_sum(facet::model,
                     [&](std::int64_t id, const usage_sum& sum) { open_day_[id] += sum; });
  std::int64_t counted = 0;
  slice.for_each_sum(facet::user, [&](std::int64_t id, const usage_sum& sum) {
    if (id == counted || !sum.is_billed()) return;
    counted = id;
    const auto before = std::exchange(last_active_[id], days_.size());
    today.people += before == days_.size() ? 0 : 1;
    people_ += before == 0 ? 1 : 0;
  });
}

const std::map<date, day_tally::day_usage>& day_tally::days() {
  close_day();
  return days_;
}

void day_tally::close_day() {
  std::exchange(open_day_, {}).for_each([&](std::int64_t id, const usage_sum& sum) {
    if (sum.is_billed() || sum.prompts > 0) days_.rbegin()->second.by_model[id] += sum;
  });
}

}  // namespace budi
