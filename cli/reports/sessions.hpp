#pragma once

#include "cli/command_context.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

int run_sessions(const command_context& context, database& db);

}  // namespace budi
