#pragma once

#include "cli/command_context.hpp"
#include "storage/queries/reports/sessions.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// The session that the command names. It warns where that may not be the one that was meant.
session_info session_asked_for(const command_context& context, database& db,
                               const std::vector<std::string>& providers);

int run_sessions(const command_context& context, database& db);

}  // namespace budi
