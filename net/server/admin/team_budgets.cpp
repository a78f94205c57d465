#include "net/server/admin/team_budgets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "net/server/admin/people.hpp"
#include "net/server/reports/team_query.hpp"
#include "net/server/server_limits.hpp"

namespace budi {

namespace {

[[noreturn]] void refuse_budget(const std::string& cause) {
  throw failure{error_code::invalid_input, cause};
}

budget_period period_named(std::string_view text) {
  for (const auto period : {budget_period::monthly, budget_period::weekly, budget_period::daily}) {
    if (trim(text).empty() || equals_ignoring_case(trim(text), name_of(period))) return period;
  }
  refuse_budget("the period must be daily, weekly or monthly");
}

money typed_amount(std::string_view text) {
  constexpr double most = 1e9;
  text = trim(text);
  const auto dollars = parse_number(text.substr(text.starts_with('$') ? 1 : 0)).value_or(0);
  if (dollars < 0.01 || dollars > most)
    refuse_budget("the amount must be dollars from 0.01 to a billion, such as 2500 or 99.50");
  return std::llround(dollars * 100) * one_cent;
}

std::vector<std::int64_t> typed_percents(std::string text) {
  constexpr std::size_t most = 10;
  std::erase(text, '%');
  std::set<std::int64_t> percents;
  for (const auto& word : split(trim(text).empty() ? "80,100" : text, ','))
    percents.insert(parse_integer(word).value_or(0));
  if (percents.empty() || percents.size() > most || *percents.begin() < 1 ||
      *percents.rbegin() > 1000)
    refuse_budget("alerts must be at up to 10 percentages from 1 to 1000, such as 50,80,100");
  return {percents.begin(), percents.end()};
}

std::string percents_text(const std::vector<std::int64_t>& percents) {
  std::vector<std::string> words;
  for (const auto percent : percents) words.push_back(std::to_string(percent));
  return join(words, ",");
}

std::vector<team_budget> budgets_seen_by(sql_session& db, const caller& who) {
  std::vector<team_budget> budgets;
  for (const auto& r : db.query(
           "SELECT b.id, user_id, users.name, period, amount, billing_day, repo, alert_percents, "
           "changed_at FROM budgets b LEFT JOIN users ON users.id = user_id WHERE b.workspace_id = "
           "$1 AND $2 IN ('', user_id) ORDER BY user_id != '', repo, coalesce(users.name, ''), "
           "period, b.id",
           {who.workspace_id, who.role == team_role::manager ? "" : who.user_id})) {
    budgets.push_back({r[0],
                       r[1],
                       r[2],
                       {period_named(r[3]), r.number(4), static_cast<unsigned>(r.number(5)), r[6]},
                       typed_percents(r[7]),
                       from_epoch_ms(r.number(8))});
  }
  return budgets;
}

/// Serves all the budgets that have one cycle.
struct cycle_tally {
  void add(const day_slice& slice) {
    users.add(slice);
    repos.add(slice);
  }

  sum_tally users{facet::user};
  sum_tally repos{facet::repo};
};

}  // namespace

std::string set_budget(sql_session& db, const std::string& workspace_id,
                       const typed_budget& typed) {
  const auto period = period_named(typed.period);
  const auto amount = typed_amount(typed.dollars);
  const auto repo = clean_text(trim(typed.repo), limits::name_bytes);
  const auto day =
      trim(typed.billing_day).empty() ? 1 : parse_integer(trim(typed.billing_day)).value_or(0);
  if (day < 1 || day > 31) refuse_budget("the billing day must be from 1 to 31");
  if (day != 1 && period != budget_period::monthly)
    refuse_budget("only a monthly budget has a billing day");
  if (!typed.user_id.empty() && !repo.empty())
    refuse_budget("a budget is for a person or for a repository, not both");
  if (!typed.user_id.empty() && workspace_of_user(db, typed.user_id) != workspace_id)
    refuse_budget("there is no such user in this workspace; `budi-server user list` shows the ids");
  // The same whenever it is set again, so that what the webhook was told stays told.
  auto id = fmt::format(
      "bud_{:016x}", static_cast<std::uint64_t>(
                         hash_of(workspace_id, typed.user_id, lower_case(repo), name_of(period))));
  const auto others = db.query("SELECT count(*) FROM budgets WHERE workspace_id = $1 AND id != $2",
                               {workspace_id, id});
  if (others.at(0).number(0) >= server_limits::budgets)
    refuse_budget(
        fmt::format("a workspace may have {} budgets; remove some", server_limits::budgets));
  db.upsert("budgets", 1,
            {{"id", id},
             {"workspace_id", workspace_id},
             {"user_id", typed.user_id},
             {"repo", repo},
             {"period", name_of(period)},
             {"billing_day", day},
             {"amount", amount},
             {"alert_percents", percents_text(typed_percents(typed.alert_percents))},
             {"changed_at", now()}});
  return id;
}

bool remove_budget(sql_session& db, const std::string& workspace_id, const std::string& id) {
  return db
      .first("DELETE FROM budgets WHERE workspace_id = $1 AND id = $2 RETURNING 1",
             {workspace_id, id})
      .has_value();
}

std::vector<measured_budget> measure_team_budgets(sql_session& db, packed_cache& cache,
                                                  const caller& who, timestamp now,
                                                  which_cycle cycle) {
  namespace chrono = std::chrono;
  const team_query team{db, cache, who, {}};
  const auto budgets = budgets_seen_by(db, who);
  std::vector<usage_name> people;
  for (const auto& one : budgets) people.push_back({facet::user, one.user_id});
  const auto user_ids = team.names().find(people);
  std::map<std::pair<date, date>, cycle_tally> tallies;
  std::vector<measured_budget> measured;
  for (const auto& one : budgets) {
    auto days = one.terms.cycle(chrono::floor<chrono::days>(now));
    if (cycle == which_cycle::previous) days = one.terms.cycle(days.first - chrono::days{1});
    if (!tallies.contains(days)) {
      const auto scan = team.scan(team.filter().selection({days.first, days.second}));
      tallies.emplace(days, tallied(scan, cycle_tally{}));
    }
    const auto& sums = tallies.at(days);
    measured_budget found{one, {one.terms, days.first, days.second}};
    auto& use = found.use;
    use.elapsed = std::min(chrono::duration<double>{now - use.start} / (use.end - use.start), 1.0);
    if (!one.user_id.empty()) {
      use.spent = sums.users.of(user_ids[measured.size()]).cost;
    } else if (one.terms.repo.empty()) {
      use.spent = sums.repos.ranked(report_unit::dollars, {.limit = 1}).total_cost;
    } else {
      const auto repos = team.filter().repositories().meant_by(one.terms.repo);
      for (const auto id : repos) use.spent = capped_sum(use.spent, sums.repos.of(id).cost);
      found.repo_label = team.filter().repositories().label(one.terms.repo);
      found.is_repo_unknown = repos.empty();
    }
    measured.push_back(std::move(found));
  }
  return measured;
}

report_table budget_table(std::vector<measured_budget> budgets, std::optional<date> first_day) {
  auto table = report_table::of(std::move(budgets), [first_day](const measured_budget& one) {
    const auto& use = one.use;
    return fields{{"budget_id", one.budget.id},
                  {"user_id", one.budget.user_id},
                  {"user", one.budget.user},
                  {"repo", one.repo_label},
                  {"period", std::string{name_of(use.budget.period)}},
                  {"billing_day", std::int64_t{use.budget.billing_day}},
                  {"alert_at", percents_text(one.budget.alert_percents)},
                  {"limit_cents", to_cents(use.budget.limit)},
                  {"spent_cents", to_cents(use.spent)},
                  {"projected_cents", to_cents(use.spent) / std::max(use.elapsed, 0.01)},
                  {"used_percent", 100 * use.used()},
                  {"elapsed_percent", 100 * use.elapsed},
                  {"exceeded", use.exceeded()},
                  {"cycle_start", format_timestamp(use.start)},
                  {"cycle_end", format_timestamp(use.end)},
                  {"repo_unknown", one.is_repo_unknown},
                  {"days_expired", first_day && use.start < *first_day}};
  });
  table.null_if_empty = {"user_id", "user", "repo"};
  return table;
}

}  // namespace budi
