#include "cli/reports/stats.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/command_line.hpp"
#include "cli/reports/stats_text.hpp"
#include "messages/basics/error.hpp"
#include "net/api/report_json.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

bool takes_name(const std::string& view_name) {
  return view_name == "tag" ||
         (find_view(view_name) == nullptr && view_with_detail(view_name) != nullptr);
}

std::string_view default_period(const std::string& view_name) {
  if (view_name == "daily") return "30d";
  if (view_name == "weekly") return "12w";
  if (view_name == "monthly") return "12m";
  if (view_name == "prs" || view_name == "commits") return "30d";
  return view_name == "blocks" ? "3d" : "today";
}

void print_csv(database& db, const view& which, const page& found) {
  const report_row blank{.keys = {"", ""},
                         .parts = std::vector<std::map<std::string, totals>>(which.parts.size())};
  std::vector<fields> rows;
  for (const auto& row : found.shown.rows) rows.push_back(which.fields_of(row, db));
  std::fputs(to_csv(which.fields_of(blank, db), rows).c_str(), stdout);
}

void show_summary(const command_context& context, database& db, const report_scope& scope) {
  const auto& agents = *find_view("providers");
  const auto found = run_view(db, agents, scope.filter, scope.zone, 0);
  const auto values = summary_fields(found.shown.total) + cost_fields(found.shown.total);
  if (context.args.format == output_format::text) return print_summary(context, db, scope, found);
  if (context.args.format == output_format::csv) {
    std::fputs(to_csv(values, {values}).c_str(), stdout);
    return;
  }
  print_json_object([&](json_writer& out) {
    write_fields(out, values);
    write_unpriced(out, found.shown);
    write_rows(out.key("providers"), db, agents, found.shown);
    write_window(out, scope);
  });
}

void show_list(const command_context& context, database& db, const report_scope& scope,
               const view& which) {
  const auto& args = context.args;
  // A spreadsheet has no place for "and 12 more", so it gets every row unless told otherwise.
  const auto limit = args.format == output_format::csv ? args.limit.value_or(0) : args.limit;
  const auto found = run_view(db, which, scope.filter, scope.zone, limit);
  if (args.format == output_format::csv) return print_csv(db, which, found);
  if (args.format == output_format::text) return print_list(context, db, scope, which, found);
  const auto folders = args.include_non_repo && which.name == "projects"
                           ? std::optional{run_non_repo(db, scope.filter, limit)}
                           : std::nullopt;
  print_json_object([&](json_writer& out) {
    if (folders) {
      out.key("repositories").object([&] { write_page(out, db, which, found); });
      write_rows(out.key("non_repo"), db, folder_view(), folders->shown);
    } else {
      write_page(out, db, which, found);
    }
    if (which.name == "surfaces") write_rows(out.key("surfaces"), db, which, found.shown);
    write_window(out, scope);
  });
}

void show_detail(const command_context& context, database& db, const report_scope& scope,
                 const view& list) {
  const auto found = run_detail(db, list, context.args.name, scope.filter);
  if (context.args.format == output_format::text)
    return print_detail(context, db, scope, list, found);
  if (context.args.format == output_format::csv) {
    return print_csv(db, list, found ? page{.shown = {.rows = {found->row}}} : page{});
  }
  print_json(found ? json_object([&](json_writer& out) { write_detail(out, db, *found); })
                   : "null");
}

}  // namespace

void check_stats_view(const invocation& args) {
  const auto name = lower_case(args.subject);
  const auto known = stats_view_names();
  if (name.empty()) return;
  if (std::ranges::count(known, name) == 0) {
    const text_map elsewhere{{"today", "-p today"}, {"week", "-p week"},   {"month", "-p month"},
                             {"all", "-p all"},     {"repos", "projects"}, {"agents", "providers"}};
    const auto meant = is_ascii_digit(name[0]) ? "-p " + name : value_in(elsewhere, name);
    throw failure{error_code::invalid_input,
                  meant.empty() ? unknown_word("view", args.subject, known)
                                : fmt::format("unknown view '{}'; did you mean `budi stats {}`?",
                                              name, meant)};
  }
  if (takes_name(name) && args.name.empty()) {
    throw failure{error_code::invalid_input,
                  name == "tag" ? "say which tag, such as `budi stats tag team`"
                                : fmt::format("say which {}; `budi stats {}` lists them", name,
                                              view_with_detail(name)->name)};
  }
  if (!takes_name(name) && !args.name.empty()) {
    throw failure{error_code::invalid_input,
                  fmt::format("the view '{}' takes no name; see `budi stats --help`", name)};
  }
}

report_scope scope_of_stats(const invocation& args) {
  return scope_of(args, default_period(lower_case(args.subject)));
}

int run_stats(const command_context& context, database& db) {
  const auto name = lower_case(context.args.subject);
  const auto scope = scope_of_stats(context.args);
  check_filter(db, scope.filter);
  if (name.empty()) {
    show_summary(context, db, scope);
  } else if (name == "tag") {
    show_list(context, db, scope, tag_view(context.args.name));
  } else if (name == "projects" && context.args.format == output_format::text) {
    show_list(context, db, scope, project_view());
  } else if (takes_name(name)) {
    show_detail(context, db, scope, *view_with_detail(name));
  } else {
    show_list(context, db, scope, *find_view(name));
  }
  return exit_ok;
}

}  // namespace budi
