#include "net/cloud/outbox.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "messages/basics/hash.hpp"
#include "messages/basics/json.hpp"
#include "net/cloud/session_day_rows.hpp"
#include "storage/history/sync/sync_state.hpp"

namespace budi {

namespace {

/// Rows that were set aside get another try this often, in case the server has been mended.
constexpr std::chrono::hours set_aside_for{24};

void sort_in(outbox& box, outgoing_row row, const sync_request& wanted, timestamp now) {
  auto& record = row.record;
  const auto content = row.content();
  if (wanted.full) record.acknowledged.reset();
  if (record.acknowledged == content) {
    if (auto confirmed = row.as_confirmed(); !row.vanished && confirmed != record)
      box.changes.rows.push_back(std::move(confirmed));
    const auto alike = [&](const outgoing_row& other) { return other.record.kind == record.kind; };
    if (std::ranges::none_of(box.settled, alike)) box.settled.push_back(std::move(row));
    return;
  }
  if (record.rejected != content || wanted.full) record.attempts = 0;
  const bool resting = record.attempts >= limits::row_attempts && !wanted.force &&
                       std::chrono::abs(now - record.rejected_at.value_or(now)) < set_aside_for;
  (resting ? box.set_aside : box.pending).push_back(std::move(row));
}

sent_elsewhere sent_by_other_devices(database& db, const cloud_config& config) {
  sent_elsewhere sent;
  // A device that reached the server by several addresses may have a row's record at each.
  std::set<std::pair<std::string, std::int64_t>> seen;
  for (const auto& other : targets_in(db, config.workspace_id)) {
    if (other.device_id == config.device_id || (other.watermark.empty() && !other.held_until))
      continue;
    for (const auto& [key, record] : load_row_records(db, other.id)) {
      if (!record.confirmed.empty() && seen.emplace(other.device_id, key).second) sent.add(record);
    }
  }
  return sent;
}

/// What the server may hold of this device. A server that has moved still has the rows that went to
/// its old address, so their records are taken over, and those that have vanished get zeroed. It
/// may have been restored from a backup too, so after a move nothing counts as confirmed.
std::unordered_map<std::int64_t, row_record> records_at_any_address(database& db,
                                                                    const cloud_config& config,
                                                                    sync_update& changes) {
  auto records = load_row_records(db, config.target());
  // The targets of budi 0.1.0 name no device, and neither do settings that are not complete.
  if (config.device_id.empty()) return records;
  for (const auto& other : targets_in(db, config.workspace_id)) {
    if (other.device_id != config.device_id || other.id == config.target()) continue;
    auto former = load_row_records(db, other.id);
    if (!former.empty()) changes.former_targets.push_back(other.id);
    records.merge(former);
  }
  changes.reset = !changes.former_targets.empty();
  if (!changes.reset) return records;
  for (auto& [key, record] : records) {
    record.acknowledged.reset();
    record.rejected.reset();
  }
  return records;
}

}  // namespace

row_record outgoing_row::as_confirmed() const {
  return {.key = record.key,
          .kind = record.kind,
          .blank = record.blank,
          .acknowledged = content(),
          .day = day,
          .confirmed = record.kind == row_kind::session_day ? "" : json};
}

std::int64_t outgoing_row::content() const { return hash_bytes(json); }

outbox outbox::collect(database& db, const cloud_config& config, const sync_request& wanted,
                       timestamp now) {
  const transaction snapshot{db, transaction::reading};
  const bool by_session = config.server == server_kind::session_days;
  outbox box{.changes = {.target = load_target(db, config.target())}};
  const auto& target = box.changes.target;
  if (!by_session && !wanted.full) box.held_until = target.held_until.value_or("");
  auto records = records_at_any_address(db, config, box.changes);
  const auto visit = [&](wire_row row) {
    const auto known = records.extract(row.key);
    if (row.day < target.kept_from) return;
    if (row.day <= box.held_until) {
      ++box.held_back;
      return;
    }
    outgoing_row next{
        known ? std::move(known.mapped()) : row_record{row.key, row.kind, std::move(row.blank)},
        std::move(row.day), std::move(row.json)};
    if (!row.problem.empty()) {
      next.record.reason = std::move(row.problem);
      box.set_aside.push_back(std::move(next));
      return;
    }
    ++(row.kind == row_kind::session ? box.total_sessions : box.total_rollups);
    sort_in(box, std::move(next), wanted, now);
  };
  sent_elsewhere known;
  if (by_session) {
    const auto prices = applied_prices::load(db);
    box.changes.sent = for_each_session_day_row(
        db, target.kept_from, prices.workspace_id == config.workspace_id ? prices.version : 0, now,
        visit);
  } else {
    known = sent_by_other_devices(db, config);
    for_each_rollup(db, known, visit);
  }
  for_each_session(db, known, visit);
  // Session-days take the place of the daily totals that this database has sent, and the server
  // cannot always tell that they overlap. So those are zeroed, after the session-days. The totals
  // of budi 0.1.0 have no day in their record, and the server knows the sessions in them.
  const auto is_replaced = [&](const row_record& record) {
    return by_session && record.kind == row_kind::rollup;
  };
  for (auto& [key, record] : records) {
    if (record.kind == row_kind::session_day || (is_replaced(record) && record.day.empty()))
      continue;
    sort_in(box, {record, record.day, record.blank, true}, wanted, now);
  }
  // Rows that were refused before go last, where they hold up no others.
  std::ranges::stable_sort(box.pending, {}, [&](const outgoing_row& row) {
    return std::tuple{row.record.attempts > 0, is_replaced(row.record), !row.vanished};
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
  envelope_rows rows;
  for (const auto i : batch) rows.emplace_back(pending[i].record.kind, pending[i].json);
  return envelope_json(config, now, rows);
}

std::string outbox::held_back_text() const {
  if (held_back == 0) return "";
  return fmt::format(
      "usage up to {} is not sent, since the server has those days from another database under "
      "this device id, and would lower or double them. If it lacks this machine's usage, run `budi "
      "cloud sync --full`",
      held_until);
}

std::int64_t sessions_in(std::span<const outgoing_row> rows) {
  return std::ranges::count(rows, row_kind::session,
                            [](const outgoing_row& row) { return row.record.kind; });
}

std::int64_t rollups_in(std::span<const outgoing_row> rows) {
  return std::ssize(rows) - sessions_in(rows);
}

std::string describe_row(const outgoing_row& row) {
  const json_document fields{row.json};
  if (row.record.kind == row_kind::session) return "session " + fields["session_id"].string();
  if (row.record.kind == row_kind::session_day)
    return fmt::format("session {} on {}", fields["session_id"].text(), row.day);
  return fmt::format("{} {} on {}", fields["bucket_day"].text(), fields["model"].text(),
                     fields["git_branch"].text());
}

}  // namespace budi
