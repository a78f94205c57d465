#include "net/server/devices.hpp"

#include <fmt/core.h>

#include "net/server/ledger.hpp"
#include "net/server/refusal.hpp"

namespace budi {

void claim_device(sql_session& db, const caller& who, const std::string& device_id) {
  constexpr std::int64_t most_devices = 500;
  const auto owner = db.query(
                           "INSERT INTO devices VALUES ($1, $2, NULL, $3) ON CONFLICT (id) DO "
                           "UPDATE SET last_seen = $3 RETURNING user_id",
                           {device_id, who.user_id, now()})
                         .at(0)[0];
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

bool remove_device(sql_session& db, const std::string& device_id) {
  // An update, so that it waits for an upload of this device that is under way.
  const auto owner =
      db.first("UPDATE devices SET label = NULL WHERE id = $1 RETURNING user_id", {device_id});
  if (!owner) return false;
  ledger usage{db,
               db.query("SELECT workspace_id FROM users WHERE id = $1", {(*owner)[0]}).at(0)[0]};
  usage.note_device(device_id);
  db.query("DELETE FROM devices WHERE id = $1", {device_id});
  db.upsert("removed_devices", 1, {{"id", device_id}, {"user_id", (*owner)[0]}});
  usage.settle();
  return true;
}

void hand_over_device(sql_session& db, const std::string& device_id, const caller& to) {
  db.query("UPDATE devices SET user_id = $1 WHERE id = $2", {to.user_id, device_id});
  ledger usage{db, to.workspace_id};
  usage.note_device(device_id);
  usage.settle();
}

}  // namespace budi
