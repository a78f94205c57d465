#pragma once

#include "cli/command_context.hpp"

/// The commands that start and stop the daemon for good.
namespace budi {

int run_init(const command_context& context);
int run_autostart_status(const command_context& context);
int run_autostart_install(const command_context& context);
int run_autostart_uninstall(const command_context& context);
int run_uninstall(const command_context& context);
int run_dashboard(const command_context& context);

}  // namespace budi
