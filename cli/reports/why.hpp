#pragma once

#include "cli/command_context.hpp"
#include "cli/reports/report_scope.hpp"
#include "storage/queries/causes/findings.hpp"

namespace budi {

report_scope scope_of_why(const invocation& args);
int run_why(const command_context& context, database& db);

/// A numbered list, each with what to do about it.
void print_findings(const console& out, const std::vector<cost_finding>& findings);

}  // namespace budi
