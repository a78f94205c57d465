#pragma once

#include "cli/command_context.hpp"

namespace budi {

int run_cloud_init(const command_context& context);
int run_cloud_join(const command_context& context);
int run_cloud_status(const command_context& context);
int run_cloud_sync(const command_context& context);
int run_cloud_reset(const command_context& context);

/// The key from the command line, or for `-` from standard input. Throws if it cannot be one.
std::string key_argument(const std::string& typed);
/// Throws unless it is an HTTPS address.
std::string endpoint_argument(const std::string& typed);

}  // namespace budi
