#include "cli/server/budget_commands.hpp"

#include "cli/server/admin_output.hpp"
#include "cli/terminal/numbers.hpp"
#include "net/api/report_json.hpp"

namespace budi {

namespace {

std::vector<measured_budget> budgets_of(server_home& home, const std::string& workspace_id) {
  packed_cache cache;
  return home.pool->with(sql_access::report, [&](sql_session& db) {
    return measure_team_budgets(db, cache,
                                {.workspace_id = workspace_id, .role = team_role::manager}, now());
  });
}

void warn_of_unknown_repo(const measured_budget& one) {
  if (one.is_repo_unknown)
    print_warning("no usage is under the repository '" + printable(one.repo_label) +
                  "' yet; check the name");
}

}  // namespace

int run_budget_set(const server_arguments& args, server_home& home) {
  const auto workspace_id = chosen_workspace(args, home)[0];
  const auto id = home.pool->with(sql_access::write, [&](sql_session& db) {
    return set_budget(db, workspace_id, args.budget);
  });
  if (!args.budget.repo.empty()) {
    for (const auto& one : budgets_of(home, workspace_id)) {
      if (one.budget.id == id) warn_of_unknown_repo(one);
    }
  }
  return print_facts(args, {{"budget_id", id}});
}

int run_budget_list(const server_arguments& args, server_home& home) {
  const auto budgets = budgets_of(home, chosen_workspace(args, home)[0]);
  if (args.json) {
    print_json_object(
        [&](json_writer& out) { budget_table(budgets, std::nullopt).write_rows(out.key("rows")); });
    return 0;
  }
  sql_rows rows;
  for (const auto& one : budgets) {
    const auto whose = one.budget.user + one.repo_label;
    rows.push_back({{one.budget.id, whose.empty() ? "the workspace" : whose,
                     std::string{name_of(one.use.budget.period)}, dollars(one.use.spent),
                     dollars(one.use.budget.limit), dollars(one.use.projected())}});
    warn_of_unknown_repo(one);
  }
  return print_rows(args, home, {"budget_id", "for", "period", "spent", "limit", "projected"},
                    rows);
}

int run_budget_remove(const server_arguments& args, server_home& home) {
  const auto workspace_id = chosen_workspace(args, home)[0];
  return report_change(args, "budget", "removed",
                       home.pool->with(sql_access::write, [&](sql_session& db) {
                         return remove_budget(db, workspace_id, args.subject);
                       }));
}

}  // namespace budi
