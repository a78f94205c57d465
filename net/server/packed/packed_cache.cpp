#include "net/server/packed/packed_cache.hpp"

#include "messages/basics/hash.hpp"

namespace budi {

std::vector<dated_day> packed_cache::read(sql_session& db, const packed_range& range) {
  std::string sql =
      "SELECT bucket_day, shard, version FROM packed_days WHERE workspace_id = $1 AND bucket_day "
      "BETWEEN $2 AND $3";
  sql_values values{range.workspace_id, range.first_day, range.last_day};
  if (range.shards) {
    sql += " AND shard = ANY($4)";
    values.emplace_back(*range.shards);
  }
  std::map<day_and_shard, entry> wanted;
  const auto time = std::chrono::steady_clock::now();
  for (const auto& row : db.query(sql, values))
    wanted[{parse_date(row[0]).value_or(date{}), row.number(1)}] = {row.number(2), nullptr, time};

  std::map<date, std::vector<std::int64_t>> missing;
  {
    const std::scoped_lock lock{mutex_};
    auto& held = workspaces_[range.workspace_id];
    for (auto& [key, one] : wanted) {
      auto& kept = held[key];
      kept.used_at = time;
      if (kept.version == one.version) one.rows = kept.rows;
      if (!one.rows) missing[key.first].push_back(key.second);
    }
  }
  for (const auto& [day, shards] : missing) {
    for (auto& row : db.query_bytes("SELECT CAST(shard AS TEXT), packed FROM packed_days WHERE "
                                    "workspace_id = $1 AND bucket_day = $2 AND shard = ANY($3)",
                                    {range.workspace_id, format_date(day), shards})) {
      const day_and_shard key{day, row.number(0)};
      auto& one = wanted.at(key);
      if (hash_bytes(row[1]) != one.version) break;
      one.rows = std::make_shared<packed_day>(std::move(row.cells[1]));
      const std::scoped_lock lock{mutex_};
      workspaces_[range.workspace_id][key] = one;
    }
  }

  std::vector<dated_day> days;
  for (auto& [key, one] : wanted) {
    if (!one.rows) refuse_packed_bytes();
    days.push_back({key.first, std::move(one.rows)});
  }
  return days;
}

void packed_cache::forget_unused_since(std::chrono::steady_clock::time_point time) {
  spares_.clear();
  const std::scoped_lock lock{mutex_};
  for (auto& [workspace_id, held] : workspaces_)
    std::erase_if(held, [&](const auto& one) { return one.second.used_at < time; });
}

}  // namespace budi
