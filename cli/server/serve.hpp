#pragma once

#include "cli/server/server_home.hpp"

namespace budi {

/// Runs until SIGTERM, SIGINT or SIGHUP.
int run_serve(const server_arguments& args, server_home& home);

}  // namespace budi
