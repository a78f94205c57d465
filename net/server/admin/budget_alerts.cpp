#include "net/server/admin/budget_alerts.hpp"

#include <fmt/core.h>

#include "net/server/admin/team_budgets.hpp"

namespace budi {

namespace {

struct due_alert {
  sql_values key;  ///< Of its row in `budget_alerts`.
  std::int64_t percent = 0;
  std::string text;
};

/// Members choose their names, and must not be able to call a channel or place a link.
std::string slack_text(std::string_view name) {
  std::string text;
  for (const char c : printable(name))
    text += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : std::string{c};
  return text;
}

std::string dollar_text(money amount) {
  auto digits = fmt::format("{:.2f}", to_dollars(amount));
  for (auto at = digits.size() - 3; at > 3;) digits.insert(at -= 3, ",");
  return "$" + digits;
}

std::string alert_text(const std::string& workspace, const measured_budget& one,
                       std::int64_t percent) {
  const auto& use = one.use;
  const auto whose = !one.budget.user_id.empty() ? one.budget.user
                     : one.repo_label.empty()    ? "the workspace"
                                                 : "the repository " + one.repo_label;
  const auto day = [](timestamp time) {
    return format_date(std::chrono::floor<std::chrono::days>(time));
  };
  return fmt::format("budi, {}: the {} budget for {} has passed {}%, with {} of {} spent {}.",
                     slack_text(workspace), name_of(use.budget.period), slack_text(whose), percent,
                     dollar_text(use.spent), dollar_text(use.budget.limit),
                     use.budget.period == budget_period::daily
                         ? "on " + day(use.start)
                         : fmt::format("in the cycle from {} to {}", day(use.start),
                                       day(use.end - std::chrono::days{1})));
}

std::int64_t highest_passed(const measured_budget& one) {
  std::int64_t passed = 0;
  for (const auto percent : one.budget.alert_percents) {
    if (one.use.spent / percent >= one.use.budget.limit / 100) passed = percent;
  }
  return passed;
}

std::vector<due_alert> due_in(sql_session& db, packed_cache& cache, const std::string& workspace_id,
                              const std::string& workspace, timestamp now) {
  std::map<std::tuple<std::string, std::int64_t, money>, std::int64_t> told;
  for (const auto& r : db.query("SELECT id, cycle_start, a.amount, told_percent FROM budgets JOIN "
                                "budget_alerts a ON budget_id = id WHERE workspace_id = $1",
                                {workspace_id}))
    told[{r[0], r.number(1), r.number(2)}] = r.number(3);
  const caller manager{.workspace_id = workspace_id, .role = team_role::manager};
  std::vector<due_alert> due;
  // Uploads come late, from a laptop that was closed at the end of the month.
  for (const auto cycle : {which_cycle::previous, which_cycle::current}) {
    for (const auto& one : measure_team_budgets(db, cache, manager, now, cycle)) {
      const auto& [id, limit, start] = std::tie(one.budget.id, one.use.budget.limit, one.use.start);
      const auto percent = highest_passed(one);
      if (one.budget.changed_at < one.use.end && percent > told[{id, epoch_ms(start), limit}])
        due.push_back({{id, start, limit}, percent, alert_text(workspace, one, percent)});
    }
  }
  return due;
}

sql_values joined(sql_values values, const sql_values& more) {
  values.insert(values.end(), more.begin(), more.end());
  return values;
}

bool claim(sql_session& db, const due_alert& alert) {
  // Longer than a delivery can take.
  constexpr std::chrono::minutes lease{2};
  return db
      .first(
          "INSERT INTO budget_alerts AS a VALUES ($1, $2, $3, 0, $4) ON CONFLICT (budget_id, "
          "cycle_start, amount) DO UPDATE SET claimed_until = $4 WHERE a.told_percent < $5 AND "
          "a.claimed_until < $6 RETURNING 1",
          joined(alert.key, {now() + lease, alert.percent, now()}))
      .has_value();
}

void release(sql_session& db, const due_alert& alert, bool is_told) {
  db.query(
      "UPDATE budget_alerts SET claimed_until = 0, told_percent = coalesce($4, told_percent) WHERE "
      "budget_id = $1 AND cycle_start = $2 AND amount = $3",
      joined(alert.key, {is_told ? sql_value{alert.percent} : sql_value{}}));
}

}  // namespace

bool tell_passed_budgets(sql_pool& pool, packed_cache& cache, timestamp now,
                         const std::function<delivery(const std::string&)>& tell) {
  bool all_told = true;
  for (const auto& workspace : pool.with(sql_access::read, [](sql_session& db) {
         return db.query(
             "SELECT id, name FROM workspaces WHERE id IN (SELECT workspace_id FROM budgets)", {});
       })) {
    for (const auto& alert : pool.with(sql_access::report, [&](sql_session& db) {
           return due_in(db, cache, workspace[0], workspace[1], now);
         })) {
      if (!pool.with(sql_access::write, [&](sql_session& db) { return claim(db, alert); }))
        continue;
      const auto result = tell(alert.text);
      pool.transact(sql_access::write,
                    [&](sql_session& db) { release(db, alert, result == delivery::done); });
      if (result == delivery::failed) return false;
      all_told = all_told && result == delivery::done;
    }
  }
  return all_told;
}

}  // namespace budi
