#pragma once

#include "cli/server/server_home.hpp"

/// The operator's commands. They work on the database, whether or not a server is running.
namespace budi {

int run_workspace_create(const server_arguments& args, server_home& home);
int run_workspace_list(const server_arguments& args, server_home& home);
int run_workspace_set_url(const server_arguments& args, server_home& home);
int run_workspace_delete(const server_arguments& args, server_home& home);
int run_invite_create(const server_arguments& args, server_home& home);
int run_invite_list(const server_arguments& args, server_home& home);
int run_invite_revoke(const server_arguments& args, server_home& home);
int run_user_list(const server_arguments& args, server_home& home);
int run_user_revoke(const server_arguments& args, server_home& home);
int run_user_role(const server_arguments& args, server_home& home);
int run_user_new_key(const server_arguments& args, server_home& home);
int run_device_list(const server_arguments& args, server_home& home);
int run_device_remove(const server_arguments& args, server_home& home);
int run_repack(const server_arguments& args, server_home& home);
int run_prices_load(const server_arguments& args, server_home& home);
int run_prices_list(const server_arguments& args, server_home& home);
int run_prices_remove(const server_arguments& args, server_home& home);
int run_prices_clear(const server_arguments& args, server_home& home);

}  // namespace budi
