#pragma once

#include "cli/command_context.hpp"

namespace budi {

/// Fails if it finds something that it was not asked to fix.
int run_db_check(const command_context& context);
int run_db_backup(const command_context& context);

}  // namespace budi
