#pragma once

#include "cli/command_context.hpp"

namespace budi {

/// Runs until SIGTERM, SIGINT or SIGHUP.
int run_daemon(const command_context& context);

}  // namespace budi
