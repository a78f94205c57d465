#include "net/server/admin/people.hpp"

#include <algorithm>
#include <thread>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

/// Revokes those invites of the `roles` that still serve and that the user may know. Where an
/// earlier server did not record who joined with an invite, every user of that time may know it.
std::vector<std::string> revoke_invites_known_to(sql_session& db, const std::string& user_id,
                                                 std::vector<std::string> roles) {
  std::vector<std::string> ids;
  for (const auto& row : db.query(
           "UPDATE invites SET revoked_at = $2 WHERE revoked_at IS NULL AND expires_at > $2 AND "
           "role = ANY($3) AND (created_by = $1 OR "
           "id IN (SELECT invite_id FROM invite_uses WHERE user_id = $1) OR "
           "unrecorded_until >= (SELECT created_at FROM users WHERE users.id = $1 AND "
           "users.workspace_id = invites.workspace_id)) RETURNING id",
           {user_id, now(), std::move(roles)}))
    ids.push_back(row[0]);
  std::ranges::sort(ids);
  return ids;
}

}  // namespace

std::optional<std::string> workspace_of_user(sql_session& db, const std::string& user_id) {
  const auto row = db.first("SELECT workspace_id FROM users WHERE id = $1", {user_id});
  return row ? std::optional{(*row)[0]} : std::nullopt;
}

void require_another_manager(sql_session& db, const std::string& workspace_id,
                             const std::string& user_id) {
  db.lock(hash_of(workspace_id, "managers"));
  const auto managers = db.query(
      "SELECT id FROM users WHERE workspace_id = $1 AND role = 'manager' AND revoked_at IS NULL",
      {workspace_id});
  if (managers.size() == 1 && managers[0][0] == user_id) {
    throw failure{error_code::invalid_input,
                  "this is the workspace's only manager; make someone else a manager first"};
  }
}

std::vector<std::string> set_role(sql_session& db, const std::string& workspace_id,
                                  const std::string& user_id, team_role role) {
  if (role != team_role::manager) require_another_manager(db, workspace_id, user_id);
  const auto changed =
      db.first("UPDATE users SET role = $2 WHERE id = $1 AND role != $2 RETURNING 1",
               {user_id, name_of(role)});
  if (!changed || role == team_role::manager) return {};
  return revoke_invites_known_to(db, user_id, {"manager"});
}

std::vector<std::string> revoke_user(sql_session& db, const std::string& user_id) {
  db.query("UPDATE users SET revoked_at = coalesce(revoked_at, $2) WHERE id = $1",
           {user_id, now()});
  return revoke_invites_known_to(db, user_id, {"manager", "member"});
}

team_role typed_role(std::string_view text) {
  const auto name = lower_case(trim(text));
  if (name != "member" && name != "manager")
    throw failure{error_code::invalid_input, "the role must be member or manager"};
  return role_named(name);
}

void delete_workspace(sql_pool& pool, const std::string& workspace_id) {
  const sql_values id{workspace_id};
  pool.transact(sql_access::bulk, [&](sql_session& db) {
    db.query("DELETE FROM invites WHERE workspace_id = $1", id);
    db.query("UPDATE users SET revoked_at = $2 WHERE workspace_id = $1", {workspace_id, now()});
  });
  // The large tables go a little at a time, so that other workspaces' uploads go on.
  for (const std::string sql :
       {"DELETE FROM devices WHERE id IN (SELECT id FROM devices WHERE workspace_id = $1 LIMIT 8)",
        "DELETE FROM packed_days WHERE workspace_id = $1 AND bucket_day = (SELECT min(bucket_day) "
        "FROM packed_days WHERE workspace_id = $1)",
        "DELETE FROM usage_names WHERE (workspace_id, facet, id) IN (SELECT workspace_id, facet, "
        "id "
        "FROM usage_names WHERE workspace_id = $1 LIMIT 5000)"}) {
    const auto some = [&](sql_session& db) {
      return db.first(sql + " RETURNING 1", id).has_value();
    };
    while (pool.with(sql_access::bulk, some))
      std::this_thread::sleep_for(std::chrono::milliseconds{20});
  }
  pool.transact(sql_access::bulk, [&](sql_session& db) {
    for (const std::string table :
         {"devices", "removed_devices", "pushed_messages", "pushed_entities", "pushed_batches"}) {
      db.query("DELETE FROM " + table +
                   " WHERE user_id IN (SELECT id FROM users WHERE workspace_id = $1)",
               id);
    }
    for (const std::string table : {"packed_days", "usage_names", "unpacked_shards", "budgets",
                                    "repository_titles", "price_lists", "invites", "users"})
      db.query("DELETE FROM " + table + " WHERE workspace_id = $1", id);
    db.query("DELETE FROM workspaces WHERE id = $1", id);
  });
}

}  // namespace budi
