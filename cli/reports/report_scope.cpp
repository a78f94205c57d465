#include "cli/reports/report_scope.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/terminal/numbers.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/api/query_string.hpp"
#include "net/api/session_json.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/local_zone.hpp"
#include "storage/queries/reports/inventory.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/queries/reports/spend.hpp"

namespace budi {

namespace {

time_zone choose_zone(const std::string& name) {
  if (name.empty() || equals_ignoring_case(name, "local")) return time_zone::local();
  if (equals_ignoring_case(name, "utc")) return time_zone::fixed({});
  if (const auto shifted = parse_timestamp("1970-01-01T00:00:00" + name);
      shifted && !name.starts_with('.')) {
    const std::chrono::minutes east{-epoch_ms(*shifted) / 60'000};
    if (east % quarter_hours{1} != east.zero() || std::chrono::abs(east) > std::chrono::hours{14}) {
      throw failure{error_code::invalid_input,
                    "no time zone is at " + name +
                        "; use whole quarters of an hour from -14:00 to +14:00, such as +05:30"};
    }
    return time_zone::fixed(east);
  }
  if (!is_known_zone(name)) {
    throw failure{
        error_code::invalid_input,
        "unknown time zone '" + name +
            "'; use a name such as Europe/Berlin (from the tzdata package), UTC, or +05:30"};
  }
  use_zone(name);
  return time_zone::local();
}

std::string title_of(const report_scope& scope) {
  const auto& since = scope.filter.window.since;
  const auto& until = scope.until;
  const auto edge = [&](timestamp time, bool is_end) {
    const auto day = scope.zone.date_of(time);
    if (scope.zone.start_of(day) != time) return clock_text(time, scope.zone);
    return format_date(day - std::chrono::days{is_end ? 1 : 0});
  };
  std::string title = "all time";
  if (since) title = scope.period == "today" && !until ? "today" : "since " + edge(*since, false);
  if (until) title = (since ? edge(*since, false) + " to " : "up to ") + edge(*until, true);
  const auto& f = scope.filter;
  for (const auto* list :
       {&f.providers, &f.models, &f.repos, &f.branches, &f.tickets, &f.surfaces}) {
    if (!list->empty()) title += " · " + join(*list, ", ");
  }
  return title;
}

}  // namespace

report_scope scope_of(const invocation& args, std::string_view default_period) {
  auto query = args.filters;
  if (!query.contains("since") && !query.contains("until")) query.emplace("period", default_period);
  report_scope scope{.zone = choose_zone(args.timezone),
                     .period = query.contains("period") ? lower_case(query["period"]) : "custom"};
  scope.filter = filter_in(query, scope.zone);
  if (const auto& [since, until] = scope.filter.window; since && until && *since >= *until) {
    throw failure{error_code::invalid_input,
                  "the period ends before it starts; check --since, --until and --period"};
  }
  if (query.contains("since")) scope.period = "custom";
  if (query.contains("until")) scope.until = scope.filter.window.until;
  scope.title = title_of(scope);
  return scope;
}

std::string scope_phrase(const report_scope& scope) {
  constexpr std::string_view separator = " · ";
  auto parts = scope.title;
  if (const auto at = parts.find(separator); at != std::string::npos)
    parts.replace(at, separator.size(), " for ");
  if (parts.starts_with("all time")) return "at any time" + parts.substr(std::size("all time") - 1);
  return is_ascii_digit(parts.front()) ? "from " + parts : parts;
}

void check_filter(database& db, const usage_filter& filter) {
  const auto check = [](std::string_view what, const auto& wanted,
                        const std::vector<std::string>& known) {
    for (const auto& name : wanted) {
      if (std::ranges::count(known, name) == 0)
        throw failure{error_code::failed, unknown_word(what, name, known)};
    }
  };
  if (!filter.providers.empty()) {
    auto known = agent_ids(db);
    // The original budi's proxy filed calls under this name.
    if (std::ranges::count(known, "openai") == 0) known.emplace_back("openai");
    check("provider", filter.providers, known);
  }
  check("surface", filter.surfaces, surface_names());
}

void write_window(json_writer& out, const report_scope& scope) {
  out.field("window_start", scope.filter.window.since);
  out.field("window_end", scope.until);
}

std::string cost_text(const totals& sum) {
  return (sum.unpriced_calls > 0 ? "*" : "") + dollars(sum.cost);
}

void print_caveats(const console& out, database& db, const report_scope& scope,
                   const report& found) {
  std::vector<std::string> notes;
  if (found.total.unpriced_calls > 0) {
    std::vector<std::string> models;
    for (const auto& [model, calls] : found.unpriced_models) models.push_back(or_untagged(model));
    notes.push_back(fmt::format("* Leaves out {} with no known price: {}. See `budi pricing`.",
                                counted(found.total.unpriced_calls, "call"), join(models, ", ")));
  }
  if (found.total.assumed_rate_calls > 0) {
    notes.push_back(
        fmt::format("Priced at the standard rate, for want of a fast or priority one: {}.",
                    counted(found.total.assumed_rate_calls, "call")));
  }
  auto cursor_only = scope.filter;
  cursor_only.providers = {"cursor"};
  const bool asked_for = std::ranges::count(scope.filter.providers, "cursor") > 0;
  if (asked_for || (scope.filter.providers.empty() && has_usage_of_agent(db, "cursor") &&
                    spend(db, cursor_only) > 0)) {
    notes.push_back(std::string{cursor_lag_hint} + ".");
  }
  if (!notes.empty()) console::line();
  for (const auto& note : notes) out.paragraph(note, ink::caution, "", 2);
}

void print_no_usage(const console& out, database& db, const report_scope& scope) {
  std::string text = "No usage " + scope_phrase(scope) + ".";
  const auto newest = newest_usage_time(db);
  if (newest && scope.filter.window.since > newest) {
    text += " The latest was on " + format_date(scope.zone.date_of(*newest)) +
            "; add `-p all` to see everything.";
  } else if (newest) {
    text += " Try a longer period, such as `-p all`, or fewer filters.";
  }
  out.paragraph(text);
}

}  // namespace budi
