#pragma once

#include "cli/command_context.hpp"
#include "messages/report.hpp"
#include "storage/sqlite/database.hpp"

/// The commands that only read the database.
namespace budi {

bool is_report(command which);
/// Whether a daemon with this `program_mark` has put all that this command would read into the
/// database as it now is.
bool daemon_has_read_everything(const environment& env, std::int64_t program);
/// Whether the report wants the writer to do a chore first, even when all has been read.
bool needs_writer(const command_context& context, database& db);
/// Throws for a mistake that can be seen without reading anything.
void check_report_arguments(const invocation& args);
/// It lets through at least all that the report shows.
usage_filter filter_of_report(const invocation& args);
/// Says so if pricing.toml, tags.toml or places.toml is broken, since the figures then lack it.
void warn_of_broken_rules(const environment& env);
/// Says so if calls lack their repository because a checkout cannot be read.
void warn_of_blocked_folders(const environment& env, database& db);

int run_report_command(const command_context& context, database& db);

}  // namespace budi
