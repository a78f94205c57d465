#pragma once

#include <string>
#include <vector>

#include "net/server/accounts.hpp"
#include "net/server/packed/packed_cache.hpp"
#include "net/server/reports/report_table.hpp"
#include "storage/queries/reports/budget_use.hpp"

/// Budgets for a workspace, a person or a repository. They count team prices, by UTC days.
namespace budi {

struct team_budget {
  std::string id;
  std::string user_id;  ///< Empty for all.
  std::string user;
  budget terms;
  std::vector<std::int64_t> alert_percents;  ///< Rising.
  timestamp changed_at;
};

/// A budget as it was typed, on the command line or on the page.
struct typed_budget {
  std::string dollars;
  std::string period;
  std::string billing_day;
  std::string user_id;
  std::string repo;
  std::string alert_percents;
};

/// Replaces the one for the same person or repository and period, and returns the id. Throws
/// `invalid_input`.
std::string set_budget(sql_session& db, const std::string& workspace_id, const typed_budget& typed);
/// False if the workspace has no such budget.
bool remove_budget(sql_session& db, const std::string& workspace_id, const std::string& id);

struct measured_budget {
  team_budget budget;
  budget_use use;
  std::string repo_label;
  bool is_repo_unknown = false;  ///< No usage is under that name, so it may be misspelt.
};

enum class which_cycle : std::uint8_t { current, previous };

/// A manager's are all of the workspace's, and a member's only those on their own usage.
std::vector<measured_budget> measure_team_budgets(sql_session& db, packed_cache& cache,
                                                  const caller& who, timestamp now,
                                                  which_cycle cycle = which_cycle::current);

/// `first_day` is where retention begins.
report_table budget_table(std::vector<measured_budget> budgets, std::optional<date> first_day);

}  // namespace budi
