#pragma once

#include <optional>
#include <string>

#include "net/server/sql.hpp"

/// What the operator's commands read and write besides the changes in people.hpp. Each runs in its
/// caller's transaction, and gives rows with the columns that its comment names.
namespace budi {

/// Id, name, address and time of creation; the oldest first.
sql_rows list_workspaces(sql_session& db);
/// Id, address, whether it uses a pin, and name. An empty `id_or_name` gives every workspace.
sql_rows find_workspaces(sql_session& db, const std::string& id_or_name);
/// Its numbers of users and of devices.
sql_row count_members(sql_session& db, const std::string& workspace_id);
/// Id, role, time of expiry and time of revocation.
sql_rows list_invites(sql_session& db, const std::string& workspace_id);
/// Id, name, role, time of creation and time of revocation.
sql_rows list_users(sql_session& db, const std::string& workspace_id);
/// Id, label, owner's name and when it was last seen; the latest first.
sql_rows list_devices(sql_session& db, const std::string& workspace_id);
std::int64_t count_packed_days(sql_session& db);

/// False for an unknown invite.
bool revoke_any_invite(sql_session& db, const std::string& invite_id);

/// The server's own settings, such as a certificate that several instances share.
std::optional<std::string> server_setting(sql_session& db, const std::string& name);
/// Without a value, it deletes the setting.
void set_server_setting(sql_session& db, const std::string& name,
                        const std::optional<std::string>& value);

}  // namespace budi
