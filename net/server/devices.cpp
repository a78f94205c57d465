#include "net/server/devices.hpp"

#include <fmt/core.h>

#include "net/server/ledger.hpp"
#include "net/server/packed/name_sweep.hpp"
#include "net/server/refusal.hpp"
#include "net/server/server_limits.hpp"

namespace budi {

namespace {

/// Returns its owner, who is another if they have just registered it.
std::string register_device(sql_session& db, const caller& who, const std::string& device_id) {
  const auto last = db.first(
      "SELECT shard, count(*) FROM devices WHERE workspace_id = $1 AND shard = (SELECT max(shard) "
      "FROM devices WHERE workspace_id = $1) GROUP BY 1",
      {who.workspace_id});
  const auto shard =
      last ? last->number(0) + (last->number(1) < server_limits::devices_per_shard ? 0 : 1) : 0;
  return db
      .query(
          "INSERT INTO devices VALUES ($1, $2, NULL, $3, $4, $5) ON CONFLICT (id) DO UPDATE SET "
          "last_seen = $3 RETURNING user_id",
          {device_id, who.user_id, now(), who.workspace_id, shard})
      .at(0)[0];
}

}  // namespace

void claim_device(sql_session& db, const caller& who, const std::string& device_id) {
  constexpr std::int64_t most_devices = 500;
  const auto device = db.first("UPDATE devices SET last_seen = $2 WHERE id = $1 RETURNING user_id",
                               {device_id, now()});
  const auto owner = device ? (*device)[0] : register_device(db, who, device_id);
  if (owner != who.user_id) {
    const bool colleague = db.first("SELECT 1 FROM users WHERE id = $1 AND workspace_id = $2",
                                    {owner, who.workspace_id})
                               .has_value();
    throw refusal{401, colleague ? "Device belongs to another user"
                                 : "Device does not belong to your workspace"};
  }
  if (db.query("SELECT count(*) FROM devices WHERE user_id = $1", {who.user_id}).at(0).number(0) >
      most_devices) {
    throw refusal{
        403,
        fmt::format(
            "Device cap reached: a user may have {} devices. Ask a manager to remove unused ones.",
            most_devices)};
  }
  db.query("DELETE FROM removed_devices WHERE id = $1", {device_id});
}

bool remove_device(sql_pool& pool, const std::string& device_id) {
  std::string workspace_id;
  pool.transact(sql_access::write, [&](sql_session& db) {
    // An update, so that it waits for an upload of this device that is under way.
    const auto device =
        db.first("UPDATE devices SET label = NULL WHERE id = $1 RETURNING user_id, workspace_id",
                 {device_id});
    if (!device) return;
    workspace_id = (*device)[1];
    ledger usage{db, workspace_id};
    usage.note_device(device_id);
    db.query("DELETE FROM devices WHERE id = $1", {device_id});
    db.upsert("removed_devices", 1, {{"id", device_id}, {"user_id", (*device)[0]}});
    usage.settle();
  });
  if (!workspace_id.empty()) forget_unused_names(pool, workspace_id);
  return !workspace_id.empty();
}

void hand_over_device(sql_session& db, const std::string& device_id, const caller& to) {
  db.query("UPDATE devices SET user_id = $1 WHERE id = $2", {to.user_id, device_id});
  ledger usage{db, to.workspace_id};
  usage.note_device(device_id);
  usage.settle();
}

}  // namespace budi
