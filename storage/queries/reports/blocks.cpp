#include "storage/queries/reports/blocks.hpp"

#include <algorithm>

#include "storage/queries/quota/quota_book.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

/// The windows that readings tell of, in order. One that another cuts short ends there.
std::vector<usage_block> real_blocks(database& db, const std::string& provider) {
  std::vector<usage_block> blocks;
  for (const auto& window : quota_book{db, {}, now(), {provider}}.windows_since({})) {
    if (window.meter.is_main() && window.meter.length() == block_length)
      blocks.push_back({window.start, window.resets, provider, false});
  }
  std::ranges::sort(blocks, {}, &usage_block::start);
  for (std::size_t i = 1; i < blocks.size(); ++i)
    blocks[i - 1].end = std::min(blocks[i - 1].end, blocks[i].start);
  return blocks;
}

/// Divides one agent's usage.
class block_cutter {
 public:
  block_cutter(database& db, usage_filter filter, const std::string& provider)
      : db_(db),
        filter_(std::move(filter)),
        since_(filter_.window.since.value_or(timestamp{})),
        until_(filter_.window.until.value_or(end_of_time)) {
    filter_.providers = {provider};
  }

  std::vector<report_row> run() {
    timestamp last_end;
    for (const auto& block : real_blocks(db_, filter_.providers[0])) {
      estimate_between(last_end, block.start);
      for (const auto& hour : hours(std::max(block.start, since_), std::min(block.end, until_)))
        add(block, hour.sum);
      last_end = block.end;
    }
    estimate_between(last_end, end_of_time);
    return std::move(rows_);
  }

 private:
  std::vector<report_row> hours(timestamp since, timestamp until) {
    if (since >= until) return {};
    filter_.window = {since, until};
    return run_report(
               db_,
               {.filter = filter_, .group_by = {dimension::hour}, .zone = time_zone::fixed(0min)})
        .rows;
  }

  void estimate_between(timestamp start, timestamp end) {
    if (end <= since_ || start >= until_) return;
    usage_block block{.provider = filter_.providers[0]};
    const auto enter = [&](const report_row& row) {
      const auto hour = std::max(parse_timestamp(row.keys[0] + ":00").value_or(start), start);
      if (hour < block.end) return;
      block.start = hour;
      block.end = std::min(hour + block_length, end);
    };
    for (const auto& row : hours(start, since_)) enter(row);
    for (const auto& row : hours(std::max(start, since_), std::min(end, until_))) {
      enter(row);
      add(block, row.sum);
    }
  }

  void add(const usage_block& block, const totals& sum) {
    // A prompt is typed a moment before the window that its call opens.
    if (sum.calls == 0 && sum.tokens() == 0 && sum.cost == 0) return;
    auto keys = block.keys();
    if (rows_.empty() || rows_.back().keys != keys) rows_.push_back({.keys = std::move(keys)});
    rows_.back().sum += sum;
  }

  database& db_;
  usage_filter filter_;
  timestamp since_;
  timestamp until_;
  std::vector<report_row> rows_;
};

}  // namespace

usage_block usage_block::of(const report_row& row) {
  auto keys = row.keys;
  keys.resize(4);  // The heading of a CSV file is made from an empty row.
  const auto time = [&](std::size_t key) {
    return parse_timestamp(keys[key]).value_or(timestamp{});
  };
  return {time(0), time(1), keys[2], !keys[3].empty()};
}

std::vector<std::string> usage_block::keys() const {
  return {format_timestamp(start), format_timestamp(end), provider, estimated ? "estimated" : ""};
}

report run_blocks(database& db, const usage_filter& filter) {
  const transaction snapshot{db, transaction::reading};
  auto result = run_report(db, {.filter = filter, .group_by = {dimension::provider}});
  for (const auto& agent : std::exchange(result.rows, {})) {
    for (auto& row : block_cutter{db, filter, agent.keys[0]}.run())
      result.rows.push_back(std::move(row));
  }
  std::ranges::sort(result.rows, {}, &report_row::keys);
  return result;
}

block_pace pace_of(const report_row& row, timestamp now) {
  using hours = std::chrono::duration<double, std::ratio<3600>>;
  const auto block = usage_block::of(row);
  // The first minutes alone would give a wild rate.
  const auto length = std::max<hours>(block.end - block.start, 15min);
  const auto passed = std::clamp<hours>(now - block.start, 15min, length);
  const double per_hour = static_cast<double>(row.sum.cost) / passed.count();
  return {now >= block.start && now < block.end, static_cast<money>(per_hour),
          static_cast<money>(per_hour * length.count())};
}

}  // namespace budi
