#pragma once

#include <functional>
#include <string>

#include "net/server/accounts.hpp"

/// Changes to who is in a workspace, for the operator's commands and the managers' page alike.
namespace budi {

/// Nothing for an unknown user.
std::optional<std::string> workspace_of_user(sql_session& db, const std::string& user_id);

/// Throws `invalid_input` if the user is the only one left who can manage the workspace. It holds
/// to the end of the transaction, so two managers cannot remove each other at once.
void require_another_manager(sql_session& db, const std::string& workspace_id,
                             const std::string& user_id);

/// Demoting a manager also revokes the managers' invites that they joined with or made, with which
/// they could otherwise promote themselves. Returns those invites' ids.
std::vector<std::string> set_role(sql_session& db, const std::string& workspace_id,
                                  const std::string& user_id, team_role role);
/// Also revokes every invite that the user joined with or made, and returns their ids.
std::vector<std::string> revoke_user(sql_session& db, const std::string& user_id);

/// Throws `invalid_input` for anything but `member` and `manager`.
team_role typed_role(std::string_view text);

/// With its people and all that they have sent. Its keys stop working first; if it is cut short
/// after that, a second call finishes it.
void delete_workspace(sql_pool& pool, const std::string& workspace_id);

}  // namespace budi
