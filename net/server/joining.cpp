#include "net/server/joining.hpp"

#include "messages/basics/text.hpp"
#include "net/cloud/invite.hpp"
#include "net/crypto.hpp"
#include "net/server/accounts.hpp"
#include "net/server/checked_fields.hpp"
#include "net/server/devices.hpp"
#include "net/server/refusal.hpp"

namespace budi {

namespace {

struct recognised_user {
  std::string id;
  std::string server_proof;
};

std::optional<recognised_user> recognise(sql_session& db, const std::string& workspace_id,
                                         const invite& ticket, std::string_view proof) {
  if (proof.empty()) return std::nullopt;
  for (const auto& user :
       db.query("SELECT id, key_hash FROM users WHERE workspace_id = $1 AND revoked_at IS NULL",
                {workspace_id})) {
    if (ticket.member_proof(user[1]) == proof)
      return recognised_user{user[0], ticket.server_proof(user[1])};
  }
  return std::nullopt;
}

}  // namespace

std::string redeem_invite(sql_session& db, json_view body, const std::string& key) {
  const checked_fields fields{body, ""};
  const auto secret = body["invite"].string();
  const auto found = db.first(
      "SELECT workspace_id, role, url FROM invites JOIN workspaces ON workspaces.id = workspace_id "
      "WHERE secret_hash = $1 AND revoked_at IS NULL AND expires_at > $2",
      {sha256_hex(secret), now()});
  if (!found)
    throw refusal{401,
                  "this invite is unknown, revoked or expired; ask your manager for a new one"};
  const auto& workspace_id = (*found)[0];
  const auto role = role_named((*found)[1]);
  const std::string name{trim(fields.optional_text("name", 64).value_or(""))};
  const auto known = authenticate(db, key);
  const auto former = recognise(db, workspace_id, {.endpoint = (*found)[2], .secret = secret},
                                body["member_proof"].text());
  new_user user;
  if (known && known->workspace_id == workspace_id) {
    user = {known->user_id, key};
  } else if (former) {
    user.id = former->id;
  } else {
    user = create_user(db, workspace_id, name.empty() ? "unnamed" : name, role);
  }
  if (role == team_role::manager)
    db.query("UPDATE users SET role = $1 WHERE id = $2", {name_of(role), user.id});

  const auto device_id = body["device_id"].string();
  db.query("DELETE FROM removed_devices WHERE id = $1 AND user_id = $2", {device_id, user.id});
  const auto other_owner =
      db.first("SELECT user_id FROM devices WHERE id = $1 AND user_id != $2", {device_id, user.id});
  const bool takes_along = other_owner && former && (*other_owner)[0] == former->id;
  if (takes_along) hand_over_device(db, device_id, {user.id, workspace_id});
  return json_object([&](json_writer& out) {
    out.field("workspace_id", workspace_id);
    out.field("user_id", user.id);
    out.field_or_null("api_key", user.api_key);
    if (former) out.field("server_proof", former->server_proof);
    if (other_owner && !takes_along) out.field("device_id", random_uuid());
    out.field("session_days", true);
  });
}

}  // namespace budi
