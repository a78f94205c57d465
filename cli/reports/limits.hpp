#pragma once

#include "cli/command_context.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

int run_limits(const command_context& context, database& db);

}  // namespace budi
