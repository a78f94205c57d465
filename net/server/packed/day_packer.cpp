#include "net/server/packed/day_packer.hpp"

#include <algorithm>

#include "messages/basics/hash.hpp"
#include "net/server/packed/device_rows.hpp"

namespace budi {

std::string bucket_day_of(timestamp time) {
  return format_date(std::chrono::floor<std::chrono::days>(time));
}

void day_packer::note(const std::string& device_id, const std::string& day) {
  const auto [known, is_new] = shard_of_.try_emplace(device_id);
  auto& shard = known->second;
  if (is_new) {
    if (const auto row = db_.first("SELECT shard FROM devices WHERE id = $1", {device_id}))
      shard = row->number(0);
  }
  if (!shard) return;
  changes_[*shard].devices.insert(device_id);
  changes_[*shard].days.insert(day);
}

void day_packer::note_all_days(const std::string& device_id) {
  for (const auto& row :
       db_.query("SELECT DISTINCT bucket_day FROM usage_rows WHERE device_id = $1", {device_id}))
    note(device_id, row[0]);
  for (const auto& row : db_.query(
           "SELECT coalesce(ended_at, started_at) FROM session_summaries WHERE device_id = $1",
           {device_id}))
    note(device_id, bucket_day_of(from_epoch_ms(row.number(0))));
}

void day_packer::note_summaries(const std::string& device_id,
                                std::vector<std::string> session_ids) {
  if (session_ids.empty()) return;
  for (const auto& row :
       db_.query("SELECT coalesce(m.ended_at, m.started_at) FROM session_summaries m JOIN "
                 "daily_sessions USING (device_id, session_id) WHERE device_id = $1 AND "
                 "session_id = ANY($2)",
                 {device_id, std::move(session_ids)}))
    note(device_id, bucket_day_of(from_epoch_ms(row.number(0))));
}

void day_packer::pack() {
  // All first and in order, and before the rows are read: of two uploads that change one device,
  // the later then sees what the earlier has stored.
  for (const auto& [shard, changes] : changes_) lock(shard);
  for (const auto& [shard, changes] : std::exchange(changes_, {})) pack_shard(shard, changes);
}

void day_packer::discard(std::int64_t shard) {
  lock(shard);
  db_.query("DELETE FROM packed_days WHERE workspace_id = $1 AND shard = $2",
            {workspace_id_, shard});
}

void day_packer::lock(std::int64_t shard) {
  db_.lock_shared(usage_names{db_, workspace_id_}.deletion_lock());
  db_.lock(hash_of(workspace_id_, "shard", shard));
}

void day_packer::pack_shard(std::int64_t shard, const shard_changes& changes) {
  auto [device_ids, days] = device_rows::load(db_, workspace_id_, changes.devices, changes.days);
  for (const auto& day : changes.days) {
    const sql_values key{workspace_id_, day, shard};
    const std::string of_key = " WHERE workspace_id = $1 AND bucket_day = $2 AND shard = $3";
    auto& rows = days[day];
    const auto stored = db_.query_bytes("SELECT packed FROM packed_days" + of_key, key);
    const auto before = stored.empty() ? "" : stored[0][0];
    for (const auto& row : before.empty() ? std::vector<packed_row>{} : packed_day{before}.rows()) {
      if (!device_ids.contains(row[facet::device])) rows.push_back(row);
    }
    if (rows.empty()) {
      if (!stored.empty()) db_.query("DELETE FROM packed_days" + of_key, key);
      continue;
    }
    const auto bytes = packed_day::bytes_of(std::move(rows));
    if (bytes == before) continue;
    db_.upsert("packed_days", 3,
               {{"workspace_id", workspace_id_},
                {"bucket_day", day},
                {"shard", shard},
                {"version", hash_bytes(bytes)},
                {"packed", sql_bytes{bytes}}});
  }
}

}  // namespace budi
