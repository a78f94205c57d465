#include "net/api/statusline.hpp"

#include <algorithm>

#include "net/api/query_string.hpp"
#include "net/api/session_json.hpp"
#include "storage/queries/reports/period.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/queries/reports/spend.hpp"

namespace budi {

using std::chrono::days;

namespace {

/// It allows for clocks that differ a little, and ends at a UTC midnight, which is quickest to sum.
time_window last(days span, timestamp now) {
  return {now - span, std::chrono::ceil<days>(now + std::chrono::minutes{10})};
}

}  // namespace

usage_filter status_figures::scope() const {
  return filter_in(
      {{"provider", value_in(query_, "provider")}, {"surface", value_in(query_, "surface")}},
      time_zone::local());
}

money status_figures::rolling(days span) const {
  auto filter = scope();
  filter.window = last(span, now_);
  return spend(db_, filter);
}

money status_figures::calendar_day() const {
  auto filter = scope();
  filter.window = parse_period("today", now_, time_zone::local());
  return spend(db_, filter);
}

std::optional<totals> status_figures::session_totals() const {
  auto filter = scope();
  filter.sessions = {value_in(query_, "session_id")};
  if (filter.sessions[0].empty()) return std::nullopt;
  return run_report(db_, {.filter = filter}).total;
}

std::optional<money> status_figures::session_cost() const {
  const auto sum = session_totals();
  return sum ? std::optional{sum->cost} : std::nullopt;
}

std::optional<money> status_figures::prompt_cost() const {
  const auto sum = session_totals();
  return sum && sum->prompts > 0 ? std::optional{sum->cost / sum->prompts} : std::nullopt;
}

std::optional<money> status_figures::branch_cost() const {
  auto filter = scope();
  filter.branches = {value_in(query_, "branch")};
  filter.repos = list_in(query_, {"repo_id"});
  return filter.branches[0].empty() ? std::nullopt : std::optional{spend(db_, filter)};
}

std::optional<money> status_figures::project_cost() const {
  const auto folder = value_in(query_, "project_dir");
  return folder.empty() ? std::nullopt : std::optional{project_spend(db_, scope(), folder)};
}

std::optional<std::string> status_figures::active_provider() const {
  auto filter = scope();
  filter.window = last(days{1}, now_);
  return latest_provider(db_, filter);
}

bool status_figures::may_lag() const {
  return std::ranges::count(scope().providers, "cursor") > 0 || active_provider() == "cursor";
}

void status_figures::write(json_writer& out, const std::vector<budget>& budgets) const {
  const transaction snapshot{db_, transaction::reading};
  const auto dollars = [&](std::initializer_list<std::string_view> names,
                           std::optional<money> amount) {
    for (const auto name : names) {
      if (amount) out.field(name, to_dollars(*amount));
    }
  };
  dollars({"cost_1d", "today_cost"}, rolling(days{1}));
  dollars({"cost_7d", "week_cost"}, rolling(days{7}));
  dollars({"cost_30d", "month_cost"}, rolling(days{30}));
  dollars({"day_cost"}, calendar_day());
  dollars({"session_cost"}, session_cost());
  dollars({"session_msg_cost"}, prompt_cost());
  dollars({"branch_cost"}, branch_cost());
  dollars({"project_cost"}, project_cost());
  const auto asked = scope().providers;
  if (asked.size() == 1) out.field("provider_scope", asked[0]);
  if (asked.size() > 1) out.field("contributing_providers", asked);
  if (const auto active = active_provider()) out.field("active_provider", *active);
  if (may_lag()) out.field("cost_lag_hint", cursor_lag_hint);
  if (const auto session = value_in(query_, "session_id"); !session.empty()) {
    const auto health = judge_health(session_steps(db_, session));
    out.field("health_state", name_of(health.state));
    out.field("health_tip", health.tip);
  }
  if (!budgets.empty()) write_budgets(out.key("budgets"), measure_budgets(db_, budgets, now_));
}

void write_budgets(json_writer& out, const std::vector<budget_use>& uses) {
  out.objects(uses, [&](const budget_use& use) {
    out.field("period", name_of(use.budget.period));
    out.field_or_null("repo", use.budget.repo);
    out.field("limit_cents", to_cents(use.budget.limit));
    out.field("spent_cents", to_cents(use.spent));
    out.field("projected_cents", to_cents(use.projected()));
    out.field("used_percent", 100 * use.used());
    out.field("elapsed_percent", 100 * use.elapsed);
    out.field("exceeded", use.exceeded());
    out.field("cycle_start", use.start);
    out.field("cycle_end", use.end);
  });
}

}  // namespace budi
