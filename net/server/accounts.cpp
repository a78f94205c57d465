#include "net/server/accounts.hpp"

#include "net/crypto.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

/// 192 random bits need no salt and no slow hash.
std::string new_secret() { return to_base64url(random_bytes(24)); }
std::string new_id(std::string_view prefix) {
  return std::string{prefix} + sha256_hex(random_bytes(16)).substr(0, 16);
}

}  // namespace

std::string_view name_of(team_role role) {
  return role == team_role::manager ? "manager" : "member";
}

team_role role_named(std::string_view name) {
  return name == "manager" ? team_role::manager : team_role::member;
}

std::string create_workspace(sql_session& db, const std::string& name, const std::string& url,
                             bool uses_pin) {
  auto id = new_id("ws_");
  db.query("INSERT INTO workspaces VALUES ($1, $2, $3, $4, '', 0, $5)",
           {id, name, url, uses_pin, now()});
  return id;
}

void set_workspace_url(sql_session& db, const std::string& workspace_id, const std::string& url,
                       bool uses_pin) {
  db.query("UPDATE workspaces SET url = $2, uses_pin = $3 WHERE id = $1",
           {workspace_id, url, uses_pin});
}

new_user create_user(sql_session& db, const std::string& workspace_id, const std::string& name,
                     team_role role) {
  new_user made{new_id("usr_"), "budi_" + new_secret()};
  db.query("INSERT INTO users VALUES ($1, $2, $3, $4, $5, $6, NULL)",
           {made.id, workspace_id, name, name_of(role), sha256_hex(made.api_key), now()});
  return made;
}

std::optional<new_key> replace_key(sql_session& db, const std::string& user_id) {
  // An update, so that it waits for another change to this user.
  const auto old = db.first(
      "UPDATE users SET name = name WHERE id = $1 RETURNING key_hash, role, revoked_at", {user_id});
  if (!old) return std::nullopt;
  new_key made{"budi_" + new_secret(), role_named((*old)[1]), old->time(2).has_value()};
  db.query("INSERT INTO replaced_keys VALUES ($1, $2)", {(*old)[0], user_id});
  db.query("UPDATE users SET key_hash = $1, revoked_at = NULL WHERE id = $2",
           {sha256_hex(made.api_key), user_id});
  return made;
}

new_invite create_invite(sql_session& db, const std::string& workspace_id, team_role role,
                         std::chrono::days valid_for,
                         const std::optional<std::string>& created_by) {
  new_invite made{new_id("inv_"), new_secret(), now() + valid_for};
  db.query(
      "INSERT INTO invites VALUES ($1, $2, $3, $4, $5, NULL, $6, NULL)",
      {made.id, workspace_id, name_of(role), sha256_hex(made.secret), made.expires_at, created_by});
  return made;
}

void record_invite_use(sql_session& db, const std::string& invite_id, const std::string& user_id) {
  db.query("INSERT INTO invite_uses VALUES ($1, $2) ON CONFLICT DO NOTHING", {user_id, invite_id});
}

std::optional<caller> authenticate(sql_session& db, std::string_view key) {
  const auto row = db.first(
      "SELECT id, workspace_id, name, role FROM users WHERE key_hash = $1 AND revoked_at IS NULL",
      {sha256_hex(key)});
  if (!row) return std::nullopt;
  return caller{(*row)[0], (*row)[1], (*row)[2], role_named((*row)[3])};
}

void write_viewer(json_writer& out, sql_session& db, const caller& who) {
  out.field("user_id", who.user_id);
  out.field("name", who.name);
  out.field("role", name_of(who.role));
  out.field("workspace",
            db.query("SELECT name FROM workspaces WHERE id = $1", {who.workspace_id}).at(0)[0]);
}

}  // namespace budi
