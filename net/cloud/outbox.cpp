#include "net/cloud/outbox.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/hash.hpp"
#include "messages/json.hpp"
#include "storage/sync_state.hpp"

namespace budi {

namespace {

/// Rows that were set aside get another try this often, in case the server has been mended.
constexpr std::chrono::hours set_aside_for{24};

void sort_in(outbox& box, outgoing_row row, const sync_request& wanted, timestamp now) {
  auto& record = row.record;
  const auto content = row.content();
  if (wanted.full) record.acknowledged.reset();
  if (record.acknowledged == content) {
    if (count_of(box.settled, record.kind) == 0) box.settled.push_back(std::move(row));
    return;
  }
  if (record.rejected != content || wanted.full) record.attempts = 0;
  const bool resting = record.attempts >= limits::row_attempts && !wanted.force &&
                       std::chrono::abs(now - record.rejected_at.value_or(now)) < set_aside_for;
  (resting ? box.set_aside : box.pending).push_back(std::move(row));
}

}  // namespace

std::int64_t outgoing_row::content() const { return hash_bytes(json); }

outbox outbox::collect(database& db, std::int64_t target, const sync_request& wanted,
                       timestamp now) {
  const transaction snapshot{db, transaction::reading};
  auto records = load_row_records(db, target);
  outbox box;
  for_each_wire_row(db, [&](wire_row row) {
    const auto known = records.extract(row.key);
    outgoing_row next{
        known ? std::move(known.mapped()) : row_record{row.key, row.kind, std::move(row.blank)},
        std::move(row.json)};
    if (!row.problem.empty()) {
      next.record.reason = std::move(row.problem);
      box.set_aside.push_back(std::move(next));
      return;
    }
    ++(row.kind == row_kind::rollup ? box.total_rollups : box.total_sessions);
    sort_in(box, std::move(next), wanted, now);
  });
  for (auto& [key, record] : records) sort_in(box, {record, record.blank, true}, wanted, now);
  // Rows that were refused before go last, where they hold up no others.
  std::ranges::stable_sort(box.pending, {}, [](const outgoing_row& row) {
    return std::pair{row.record.attempts > 0, !row.vanished};
  });
  return box;
}

std::vector<std::vector<std::size_t>> outbox::batches(std::size_t batch_bytes) const {
  std::vector<std::vector<std::size_t>> all;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < pending.size(); ++i) {
    const auto size = pending[i].json.size() + 1;
    if (all.empty() || bytes + size > batch_bytes || pending[i].record.attempts > 0) {
      all.emplace_back();
      bytes = 0;
    }
    all.back().push_back(i);
    bytes += size;
  }
  return all;
}

std::string outbox::envelope(const cloud_config& config, timestamp now,
                             std::span<const std::size_t> batch) const {
  std::vector<std::string_view> rollups;
  std::vector<std::string_view> sessions;
  for (const auto i : batch)
    (pending[i].record.kind == row_kind::rollup ? rollups : sessions).push_back(pending[i].json);
  return envelope_json(config, now, rollups, sessions);
}

std::int64_t count_of(std::span<const outgoing_row> rows, row_kind kind) {
  return std::ranges::count(rows, kind, [](const outgoing_row& row) { return row.record.kind; });
}

std::string describe_row(const outgoing_row& row) {
  const json_document fields{row.json};
  if (row.record.kind == row_kind::session) return "session " + fields["session_id"].string();
  return fmt::format("{} {} on {}", fields["bucket_day"].text(), fields["model"].text(),
                     fields["git_branch"].text());
}

}  // namespace budi
