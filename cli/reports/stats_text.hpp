#pragma once

#include "cli/command_context.hpp"
#include "cli/reports/report_scope.hpp"
#include "storage/queries/reports/detail.hpp"

/// `budi stats` for people.
namespace budi {

void print_summary(const command_context& context, database& db, const report_scope& scope,
                   const page& by_agent);
void print_list(const command_context& context, database& db, const report_scope& scope,
                const view& which, const page& found);
void print_detail(const command_context& context, database& db, const report_scope& scope,
                  const view& list, const std::optional<detail>& found);

/// The calls, tokens and cache savings of `sum`, as facts.
void print_usage_facts(const console& out, const totals& sum);

}  // namespace budi
