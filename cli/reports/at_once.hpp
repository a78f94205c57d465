#pragma once

#include <cstdint>
#include <optional>

#include "cli/command_context.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Runs a report without the actors, and gives its exit code, if the database holds all that they
/// would add: because a daemon with this `program_mark` says so, or because nothing is new.
std::optional<int> run_report_at_once(const command_context& context, std::int64_t program);

/// Whether the report is about to meet an unpriced model, and may ask for the public list.
bool wants_fresh_prices(const command_context& context, database& db);

}  // namespace budi
