#pragma once

#include "cli/command_context.hpp"
#include "cli/reports/report_scope.hpp"

namespace budi {

/// Throws `invalid_input` for an unknown view, or one that lacks its name.
void check_stats_view(const invocation& args);
report_scope scope_of_stats(const invocation& args);
int run_stats(const command_context& context, database& db);

}  // namespace budi
