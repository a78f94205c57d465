#pragma once

#include <optional>
#include <string>

#include "cli/invocation.hpp"
#include "cli/terminal/console.hpp"
#include "messages/report.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// What a report's flags select.
struct report_scope {
  usage_filter filter;
  time_zone zone = time_zone::local();
  std::string period;  ///< As typed; `custom` with --since or --until alone.
  std::string title;   ///< The period and filters in words.
  /// The end that was asked for. The filter also ends a period such as `7d`, with today.
  std::optional<timestamp> until;
};

/// Throws `invalid_input`. A named --timezone becomes the process's local zone.
report_scope scope_of(const invocation& args, std::string_view default_period);
/// The title as part of a sentence: `at any time`, `from 2026-06-01 to 2026-06-07 for codex`.
std::string scope_phrase(const report_scope& scope);
/// Throws for an agent or surface that does not exist, which would silently match nothing.
void check_filter(database& db, const usage_filter& filter);

/// `window_start` and `window_end`.
void write_window(json_writer& out, const report_scope& scope);
/// What a reader must know about the totals of `found`: unpriced calls, and costs that lag.
void print_caveats(const console& out, database& db, const report_scope& scope,
                   const report& found);
/// Says so, and when there last was some.
void print_no_usage(const console& out, database& db, const report_scope& scope);
/// The cost, with a mark if some calls are unpriced.
std::string cost_text(const totals& sum);

}  // namespace budi
