#pragma once

#include "cli/server/server_home.hpp"

namespace budi {

int run_budget_set(const server_arguments& args, server_home& home);
int run_budget_list(const server_arguments& args, server_home& home);
int run_budget_remove(const server_arguments& args, server_home& home);

}  // namespace budi
