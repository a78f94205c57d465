#include "net/server/schema.hpp"

#include <fmt/core.h>

#include "messages/basics/error.hpp"
#include "net/server/packed/day_packer.hpp"
#include "storage/os/embedded.hpp"

namespace budi {

namespace {

void run_migrations(sql_session& db) {
  const auto steps = embedded_server_migrations();
  db.run_script("CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)");
  const auto stored = db.first("SELECT value FROM settings WHERE name = 'schema'", {});
  const auto version = static_cast<std::size_t>(stored ? stored->number(0) : 0);
  if (version > steps.size()) {
    throw failure{error_code::storage_newer,
                  fmt::format("the database was written by a newer budi-server (schema {}, this "
                              "one knows {}) and was left untouched; upgrade",
                              version, steps.size())};
  }
  for (const auto& step : steps.subspan(version)) db.run_script(std::string{step.bytes});
  if (version < steps.size())
    db.upsert("settings", 1, {{"name", "schema"}, {"value", std::to_string(steps.size())}});
}

/// False if there is none left.
bool pack_next_shard(sql_session& db) {
  const auto next = db.first("SELECT workspace_id, shard FROM unpacked_shards ORDER BY 1, 2", {});
  if (!next) return false;
  const sql_values shard{(*next)[0], next->number(1)};
  day_packer packer{db, (*next)[0]};
  packer.discard(next->number(1));
  for (const auto& device :
       db.query("SELECT id FROM devices WHERE workspace_id = $1 AND shard = $2", shard))
    packer.note_all_days(device[0]);
  packer.pack();
  db.query("DELETE FROM unpacked_shards WHERE workspace_id = $1 AND shard = $2", shard);
  return true;
}

}  // namespace

void migrate_server(sql_pool& pool, const std::function<void()>& on_long_wait) {
  pool.transact(sql_access::bulk, [&](sql_session& db) {
    run_migrations(db);
    db.run_script(
        fmt::format("CREATE {} TABLE IF NOT EXISTS rate_windows (name TEXT PRIMARY KEY, opened_at "
                    "BIGINT NOT NULL, requests BIGINT NOT NULL)",
                    pool.scratch_table()));
  });
  for (int packed = 1; pool.with(sql_access::bulk, pack_next_shard); ++packed) {
    if (packed == 3 && on_long_wait) on_long_wait();
  }
}

void repack_usage(sql_pool& pool) {
  pool.transact(sql_access::bulk, [](sql_session& db) {
    db.run_script(
        "DELETE FROM unpacked_shards; INSERT INTO unpacked_shards SELECT workspace_id, shard FROM "
        "devices UNION SELECT workspace_id, shard FROM packed_days");
  });
  while (pool.with(sql_access::bulk, pack_next_shard)) continue;
}

}  // namespace budi
