#pragma once

#include "cli/command_context.hpp"

namespace budi {

int run_push(const command_context& context);
int run_push_login(const command_context& context);
int run_push_status(const command_context& context);

}  // namespace budi
