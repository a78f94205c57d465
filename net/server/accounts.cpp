#include "net/server/accounts.hpp"

#include "messages/text.hpp"
#include "net/crypto.hpp"
#include "net/server/checked_fields.hpp"
#include "net/server/refusal.hpp"

namespace budi {

namespace {

/// 192 random bits need no salt and no slow hash.
std::string new_secret() { return to_base64url(random_bytes(24)); }
std::string new_id(std::string_view prefix) {
  return std::string{prefix} + sha256_hex(random_bytes(16)).substr(0, 16);
}
team_role role_named(std::string_view name) {
  return name == "manager" ? team_role::manager : team_role::member;
}

}  // namespace

std::string_view name_of(team_role role) {
  return role == team_role::manager ? "manager" : "member";
}

std::string create_workspace(sql_session& db, const std::string& name, const std::string& url,
                             bool uses_pin) {
  auto id = new_id("ws_");
  db.query("INSERT INTO workspaces VALUES ($1, $2, $3, $4, '', 0, $5)",
           {id, name, url, uses_pin, now()});
  return id;
}

new_user create_user(sql_session& db, const std::string& workspace_id, const std::string& name,
                     team_role role) {
  new_user made{new_id("usr_"), "budi_" + new_secret()};
  db.query("INSERT INTO users VALUES ($1, $2, $3, $4, $5, $6, NULL)",
           {made.id, workspace_id, name, name_of(role), sha256_hex(made.api_key), now()});
  return made;
}

std::optional<std::string> replace_key(sql_session& db, const std::string& user_id) {
  const auto key = "budi_" + new_secret();
  const auto changed =
      db.first("UPDATE users SET key_hash = $1, revoked_at = NULL WHERE id = $2 RETURNING id",
               {sha256_hex(key), user_id});
  return changed ? std::optional{key} : std::nullopt;
}

new_invite create_invite(sql_session& db, const std::string& workspace_id, team_role role,
                         std::chrono::days valid_for) {
  new_invite made{new_id("inv_"), new_secret(), now() + valid_for};
  db.query("INSERT INTO invites VALUES ($1, $2, $3, $4, $5, NULL)",
           {made.id, workspace_id, name_of(role), sha256_hex(made.secret), made.expires_at});
  return made;
}

std::optional<caller> authenticate(sql_session& db, std::string_view key) {
  const auto row = db.first(
      "SELECT id, workspace_id, name, role FROM users WHERE key_hash = $1 AND revoked_at IS NULL",
      {sha256_hex(key)});
  if (!row) return std::nullopt;
  return caller{(*row)[0], (*row)[1], (*row)[2], role_named((*row)[3])};
}

std::string redeem_invite(sql_session& db, json_view body, const std::string& key) {
  const checked_fields fields{body, ""};
  const auto invite = db.first(
      "SELECT workspace_id, role FROM invites WHERE secret_hash = $1 AND revoked_at IS NULL AND "
      "expires_at > $2",
      {sha256_hex(body["invite"].text()), now()});
  if (!invite)
    throw refusal{401,
                  "this invite is unknown, revoked or expired; ask your manager for a new one"};
  const auto& workspace_id = (*invite)[0];
  const std::string name{trim(fields.optional_text("name", 64).value_or(""))};
  const auto known = authenticate(db, key);
  const auto user = known && known->workspace_id == workspace_id
                        ? new_user{known->user_id, key}
                        : create_user(db, workspace_id, name.empty() ? "unnamed" : name,
                                      role_named((*invite)[1]));
  const bool taken = db.first("SELECT 1 FROM devices WHERE id = $1 AND user_id != $2",
                              {body["device_id"].text(), user.id})
                         .has_value();
  return json_object([&](json_writer& out) {
    out.field("workspace_id", workspace_id);
    out.field("user_id", user.id);
    out.field("api_key", user.api_key);
    if (taken) out.field("device_id", random_uuid());
  });
}

}  // namespace budi
