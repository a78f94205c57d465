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

/// A request to join, with the invite that admits it.
class applicant {
 public:
  applicant(sql_session& db, json_view body, const std::string& key)
      : db_(db),
        body_(body),
        key_(key),
        holder_(authenticate(db, key)),
        name_(trim(checked_fields{body, ""}.optional_text("name", 64).value_or(""))) {
    ticket_.secret = body["invite"].string();
    ticket_.secret == key_holders_only ? admit_by_key() : admit_by_invite();
    if (holder_ && holder_->workspace_id != workspace_id_) holder_.reset();
  }

  http_response join() {
    const auto former = recognise();
    if (auto warning = holder_ || former ? std::nullopt : warn_of_second_user()) return *warning;
    const auto user =
        holder_  ? new_user{holder_->user_id, key_}
        : former ? new_user{former->id}
                 : create_user(db_, workspace_id_, name_.empty() ? "unnamed" : name_, role_);
    if (!invite_id_.empty()) record_invite_use(db_, invite_id_, user.id);
    if (role_ == team_role::manager)
      db_.query("UPDATE users SET role = $1 WHERE id = $2", {name_of(role_), user.id});

    const auto device_id = body_["device_id"].string();
    db_.query("DELETE FROM removed_devices WHERE id = $1 AND user_id = $2", {device_id, user.id});
    const auto other_owner = db_.first(
        "SELECT user_id FROM devices WHERE id = $1 AND user_id != $2", {device_id, user.id});
    const bool takes_along = other_owner && former && (*other_owner)[0] == former->id;
    if (takes_along) hand_over_device(db_, device_id, {user.id, workspace_id_});
    return {200, json_object([&](json_writer& out) {
              out.field("workspace_id", workspace_id_);
              out.field("user_id", user.id);
              out.field_or_null("api_key", user.api_key);
              if (former) out.field("server_proof", former->server_proof);
              if (other_owner && !takes_along) out.field("device_id", random_uuid());
              out.field("session_days", true);
            })};
  }

 private:
  void admit_by_invite() {
    const auto found = db_.first(
        "SELECT id, workspace_id, role FROM invites WHERE secret_hash = $1 AND revoked_at IS NULL "
        "AND expires_at > $2",
        {sha256_hex(ticket_.secret), now()});
    if (!found)
      throw refusal{401,
                    "this invite is unknown, revoked or expired; ask your manager for a new one"};
    invite_id_ = (*found)[0];
    role_ = role_named((*found)[2]);
    enter((*found)[1]);
  }

  void admit_by_key() {
    if (!holder_) {
      throw refusal{401,
                    "this command needs its --api-key, and a key that has not been replaced or "
                    "revoked since; ask your manager for a new key"};
    }
    enter(holder_->workspace_id);
  }

  void enter(const std::string& workspace_id) {
    workspace_id_ = workspace_id;
    ticket_.endpoint =
        db_.query("SELECT url FROM workspaces WHERE id = $1", {workspace_id}).at(0)[0];
  }

  /// Whether the machine's cloud.toml holds the key that has this hash.
  bool proves(const std::string& key_hash) const {
    const auto proof = body_["member_proof"].text();
    return !proof.empty() && ticket_.member_proof(key_hash) == proof;
  }

  std::optional<recognised_user> recognise() const {
    if (!body_["member_proof"].is_text()) return std::nullopt;
    for (const auto& user :
         db_.query("SELECT id, key_hash FROM users WHERE workspace_id = $1 AND revoked_at IS NULL",
                   {workspace_id_})) {
      if (proves(user[1])) return recognised_user{user[0], ticket_.server_proof(user[1])};
    }
    return std::nullopt;
  }

  /// The name and the revocation time of the user whose dead key the machine holds.
  std::optional<sql_row> owner_of_dead_key() const {
    const auto shown = sha256_hex(key_);
    for (const auto& row :
         db_.query("SELECT name, revoked_at, old.key_hash FROM users JOIN replaced_keys old ON "
                   "user_id = id "
                   "WHERE workspace_id = $1 UNION ALL SELECT name, revoked_at, key_hash FROM users "
                   "WHERE workspace_id = $1 AND revoked_at IS NOT NULL",
                   {workspace_id_})) {
      if (row[2] == shown || proves(row[2])) return row;
    }
    // Earlier servers kept no replaced keys. A machine shows its key only to the server that issued
    // it, so one that shows a dead key and has synced before is known by its device id.
    if (key_.empty() || authenticate(db_, key_)) return std::nullopt;
    return db_.first(
        "SELECT name, revoked_at FROM devices JOIN users ON users.id = user_id WHERE devices.id = "
        "$1 "
        "AND users.workspace_id = $2",
        {body_["device_id"].string(), workspace_id_});
  }

  /// The 409 for someone who seems to be a user already, unless they have asked to be a new one.
  std::optional<http_response> warn_of_second_user() const {
    if (body_["new_user"].is_true()) return std::nullopt;
    const auto warning = [](std::string_view reason, const std::string& text) {
      return http_response{409, json_object([&](json_writer& out) {
                             out.field("ok", false);
                             out.field("error", text);
                             out.field("second_user", reason);
                           })};
    };
    const std::string consequence =
        "Joining with an invite makes a second user, without the first one's history and role. ";
    const std::string remedy =
        "To stay the same user, run the command that came with the new key, or ask your manager "
        "for a new key";
    const auto owner = owner_of_dead_key();
    if (owner && !owner->time(1)) {
      return warning(second_user::key_replaced, "the key of '" + (*owner)[0] +
                                                    "', which this machine holds, was replaced. " +
                                                    consequence + remedy);
    }
    // The rest may well be meant, and a client that sends no `new_user` has no way to say so.
    if (!body_["new_user"].exists()) return std::nullopt;
    if (owner) {
      return warning(second_user::revoked,
                     "the user '" + (*owner)[0] + "', whose key this machine holds, was revoked. " +
                         consequence +
                         "To be the same user again, ask your manager to restore that one");
    }
    if (!db_.first(
            "SELECT 1 FROM users JOIN replaced_keys ON user_id = id WHERE workspace_id = $1 AND "
            "lower(name) = lower($2) AND revoked_at IS NULL",
            {workspace_id_, name_}))
      return std::nullopt;
    return warning(second_user::same_name, "the team has a user '" + name_ +
                                               "' whose key was replaced, who may be you. " +
                                               consequence + remedy);
  }

  sql_session& db_;
  json_view body_;
  std::string key_;
  std::optional<caller> holder_;  ///< Of that key, if they are of this workspace.
  std::string name_;
  invite ticket_;
  std::string invite_id_;  ///< Empty for someone who joins by their key alone.
  std::string workspace_id_;
  team_role role_ = team_role::member;
};

}  // namespace

http_response redeem_invite(sql_session& db, json_view body, const std::string& key) {
  return applicant{db, body, key}.join();
}

}  // namespace budi
