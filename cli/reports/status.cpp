#include "cli/reports/status.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/reports/limit_text.hpp"
#include "cli/reports/report_scope.hpp"
#include "cli/terminal/numbers.hpp"
#include "cli/terminal/table.hpp"
#include "messages/basics/error.hpp"
#include "net/api/quota_json.hpp"
#include "net/api/statusline.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/history/writer_lock.hpp"
#include "storage/queries/reports/idle_rules.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

std::vector<budget_use> measure_own_budgets(const environment& env, database& db) {
  const auto budgets = load_budgets(env);
  for (const auto& note : idle_budgets(db, budgets)) print_warning(note);
  return measure_budgets(db, budgets, now());
}

}  // namespace

table budgets_table(const std::vector<budget_use>& uses) {
  table lines{{{"Budget", cell_kind::name},
               {"Spent"},
               {"Limit"},
               {"Used", cell_kind::number, 1},
               {"Pace", cell_kind::fixed},
               {"Resets", cell_kind::fixed, 2}}};
  for (const auto& use : uses) {
    const auto& [period, limit, day, repo] = use.budget;
    const auto pace = use.exceeded() ? "exceeded by " + dollars(use.spent - limit)
                                     : "heading for " + short_dollars(use.projected());
    lines.add({std::string{name_of(period)} + (repo.empty() ? "" : " " + repo), dollars(use.spent),
               dollars(limit), percent(use.used(), 1), pace, clock_text(use.end).substr(0, 10)},
              use.exceeded()        ? ink::bad
              : use.ahead_of_pace() ? ink::caution
                                    : ink::plain);
  }
  return lines;
}

int run_status(const command_context& context, database& db) {
  const auto scope = scope_of(context.args, "today");
  const auto today = run_report(db, {.filter = scope.filter, .group_by = {dimension::provider}});
  const auto daemon = running_daemon(context.env);
  std::vector<budget_use> budgets;
  try {
    budgets = measure_own_budgets(context.env, db);
  } catch (const failure& problem) {
    print_warning(problem.what());
  }
  const auto time = now();
  const auto windows = quota_book{db, recent_status_notes(context.env), time}.states();
  std::vector<std::string> agents;
  for (const auto& row : today.rows)
    agents.push_back(context.args.json() ? row.keys[0] : agent_display_name(db, row.keys[0]));
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.key("daemon").object([&] {
        out.field("running", daemon.has_value());
        out.field("version", daemon ? daemon->version : BUDI_VERSION);
        out.field("port", daemon ? daemon->port : limits::daemon_port);
        out.field("pid", daemon ? std::optional{daemon->pid} : std::nullopt);
      });
      out.key("today").object([&] {
        out.field("cost_cents", to_cents(today.total.cost));
        out.field("messages", today.total.calls);
        out.field("providers", agents);
        out.field("unpriced_calls", today.total.unpriced_calls);
      });
      write_budgets(out.key("budgets"), budgets);
      write_meter_states(out.key("limits"), windows, time);
    });
    return exit_ok;
  }
  const auto& out = context.out;
  out.heading("budi " BUDI_VERSION);
  out.fact("Today",
           fmt::format("{} for {}{}", cost_text(today.total), counted(today.total.calls, "call"),
                       agents.empty() ? "" : " · " + join(agents, ", ")),
           ink::bold);
  if (daemon) {
    out.fact("Daemon",
             fmt::format("running at http://127.0.0.1:{} (pid {})", daemon->port, daemon->pid),
             ink::good);
  } else {
    out.fact("Daemon", "not running; `budi init` starts it. Reports work without it", ink::caution);
  }
  out.fact("Data", context.env.abbreviate(context.env.data_dir()));
  if (!windows.empty()) {
    console::line();
    limits_table(db, windows, time, out.width()).print(out);
  }
  if (!budgets.empty()) {
    console::line();
    budgets_table(budgets).print(out);
  }
  print_caveats(out, db, scope, today);
  return exit_ok;
}

int run_budget_check(const command_context& context, database& db) {
  const auto uses = measure_own_budgets(context.env, db);
  const bool ok = std::ranges::none_of(uses, &budget_use::exceeded);
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("ok", ok);
      write_budgets(out.key("budgets"), uses);
    });
  } else if (uses.empty()) {
    context.out.paragraph("No budgets are set. Add one to " +
                          context.env.abbreviate(budgets_file(context.env)) + ":");
    console::line(
        "\n  [[budgets]]\n  period = \"monthly\"   # or daily, weekly\n  limit_usd = 200");
  } else {
    budgets_table(uses).print(context.out);
    const report_scope cycles{
        .filter = {.window = {std::ranges::min(uses, {}, &budget_use::start).start, {}}}};
    print_caveats(context.out, db, cycles, run_report(db, {.filter = cycles.filter}));
  }
  return ok ? exit_ok : exit_failed;
}

}  // namespace budi
