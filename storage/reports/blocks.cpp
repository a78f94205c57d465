#include "storage/reports/blocks.hpp"

#include <algorithm>

#include "storage/reports/run_report.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

report by_utc_hour(database& db, const usage_filter& filter) {
  return run_report(
      db, {.filter = filter, .group_by = {dimension::hour}, .zone = time_zone::fixed(0min)});
}

timestamp hour_of(const report_row& row) {
  return parse_timestamp(row.keys[0] + ":00").value_or(timestamp{});
}

}  // namespace

report run_blocks(database& db, const usage_filter& filter) {
  const transaction snapshot{db, transaction::reading};
  std::optional<timestamp> start;
  const auto enter = [&](const report_row& hour) {
    if (!start || hour_of(hour) >= *start + block_length) start = hour_of(hour);
    return format_timestamp(*start);
  };
  if (filter.window.since) {
    auto earlier = filter;
    earlier.window = {std::nullopt, filter.window.since};
    for (const auto& hour : by_utc_hour(db, earlier).rows) enter(hour);
  }
  auto result = by_utc_hour(db, filter);
  std::vector<report_row> blocks;
  for (const auto& hour : result.rows) {
    const auto name = enter(hour);
    if (blocks.empty() || blocks.back().keys[0] != name) blocks.push_back({.keys = {name}});
    blocks.back().sum += hour.sum;
  }
  result.rows = std::move(blocks);
  return result;
}

block_pace pace_of(const report_row& block, timestamp now) {
  using hours = std::chrono::duration<double, std::ratio<3600>>;
  const auto start = parse_timestamp(block.keys[0]).value_or(timestamp{});
  // The first minutes alone would give a wild rate.
  const auto passed = std::clamp<hours>(now - start, 15min, block_length);
  const double per_hour = static_cast<double>(block.sum.cost) / passed.count();
  return {start, now >= start && now < start + block_length, static_cast<money>(per_hour),
          static_cast<money>(per_hour * block_length.count())};
}

}  // namespace budi
