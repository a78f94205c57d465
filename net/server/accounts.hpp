#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "messages/basics/json.hpp"
#include "net/server/sql.hpp"

/// Workspaces, users and invites. Keys and invites are random, and only their hashes are stored.
namespace budi {

enum class team_role : std::uint8_t { member, manager };
std::string_view name_of(team_role role);
team_role role_named(std::string_view name);

/// Whom a key belongs to.
struct caller {
  std::string user_id;
  std::string workspace_id;
  std::string name;
  team_role role = team_role::member;
};

struct new_user {
  std::string id;
  std::string api_key;
};

struct new_key {
  std::string api_key;
  team_role role = team_role::member;
  bool is_restored = false;  ///< The user had been revoked.
};

struct new_invite {
  std::string id;
  std::string secret;
  timestamp expires_at;
};

std::string create_workspace(sql_session& db, const std::string& name, const std::string& url,
                             bool uses_pin);
/// Invites and commands that are made from now on name this address.
void set_workspace_url(sql_session& db, const std::string& workspace_id, const std::string& url,
                       bool uses_pin);
new_user create_user(sql_session& db, const std::string& workspace_id, const std::string& name,
                     team_role role);
/// Gives the user a new key, which also lifts a revocation. Nothing for an unknown user.
std::optional<new_key> replace_key(sql_session& db, const std::string& user_id);
new_invite create_invite(sql_session& db, const std::string& workspace_id, team_role role,
                         std::chrono::days valid_for,
                         const std::optional<std::string>& created_by = std::nullopt);
/// Notes that the user knows the invite, so that revoking them revokes it too.
void record_invite_use(sql_session& db, const std::string& invite_id, const std::string& user_id);

/// Nothing for a key that is unknown or revoked.
std::optional<caller> authenticate(sql_session& db, std::string_view key);
/// The fields `user_id`, `name`, `role` and `workspace`, which is its name.
void write_viewer(json_writer& out, sql_session& db, const caller& who);

}  // namespace budi
