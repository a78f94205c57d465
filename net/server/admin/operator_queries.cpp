#include "net/server/admin/operator_queries.hpp"

namespace budi {

sql_rows list_workspaces(sql_session& db) {
  return db.query("SELECT id, name, url, created_at FROM workspaces ORDER BY 4", {});
}

sql_rows find_workspaces(sql_session& db, const std::string& id_or_name) {
  return db.query("SELECT id, url, uses_pin, name FROM workspaces WHERE $1 IN ('', id, name)",
                  {id_or_name});
}

sql_row count_members(sql_session& db, const std::string& workspace_id) {
  return db
      .query(
          "SELECT (SELECT count(*) FROM users WHERE workspace_id = $1), (SELECT count(*) FROM "
          "devices WHERE workspace_id = $1)",
          {workspace_id})
      .at(0);
}

sql_rows list_invites(sql_session& db, const std::string& workspace_id) {
  return db.query(
      "SELECT id, role, expires_at, revoked_at FROM invites WHERE workspace_id = $1 ORDER BY 3",
      {workspace_id});
}

sql_rows list_users(sql_session& db, const std::string& workspace_id) {
  return db.query(
      "SELECT id, name, role, created_at, revoked_at FROM users WHERE workspace_id = $1 ORDER BY 4",
      {workspace_id});
}

sql_rows list_devices(sql_session& db, const std::string& workspace_id) {
  return db.query(
      "SELECT devices.id, label, name, last_seen FROM devices JOIN users ON users.id = user_id "
      "WHERE users.workspace_id = $1 ORDER BY 4 DESC",
      {workspace_id});
}

std::int64_t count_packed_days(sql_session& db) {
  return db.query("SELECT count(*) FROM packed_days", {}).at(0).number(0);
}

bool revoke_any_invite(sql_session& db, const std::string& invite_id) {
  return db
      .first("UPDATE invites SET revoked_at = $2 WHERE id = $1 RETURNING id", {invite_id, now()})
      .has_value();
}

std::optional<std::string> server_setting(sql_session& db, const std::string& name) {
  const auto row = db.first("SELECT value FROM settings WHERE name = $1", {name});
  return row ? std::optional{(*row)[0]} : std::nullopt;
}

void set_server_setting(sql_session& db, const std::string& name,
                        const std::optional<std::string>& value) {
  if (!value) return void(db.query("DELETE FROM settings WHERE name = $1", {name}));
  db.upsert("settings", 1, {{"name", name}, {"value", *value}});
}

}  // namespace budi
