#include "storage/queries/reports/quota_report.hpp"

#include <algorithm>

#include "messages/basics/error.hpp"
#include "storage/config/plans.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

constexpr std::string_view how_to_get_a_reading =
    "Claude Code gives its limits only to its status line, and budi has had none. Add "
    "\"statusLine\": {\"type\": \"command\", \"command\": \"budi statusline\"} to "
    "~/.claude/settings.json, or have your own status line script pipe its input to `budi "
    "statusline` too. A reading comes with the next reply in a terminal, on a subscription.";

std::vector<window_user> users_in(const report& found, double percent) {
  std::vector<window_user> users;
  const auto whole = static_cast<double>(std::max<money>(found.total.cost_ingested, 1));
  for (const auto& row : found.rows) {
    if (row.sum.calls == 0 && row.sum.cost_ingested == 0) continue;
    users.push_back({row.keys[0], row.parts.empty() ? "" : row.top(0), row.sum,
                     percent * static_cast<double>(row.sum.cost_ingested) / whole});
  }
  std::ranges::stable_sort(users, std::greater{}, &window_user::percent);
  return users;
}

/// Any of the agent's meters may tell of it: the other account's short window can be over by now.
bool had_second_account(const quota_window& window, const std::vector<meter_state>& states) {
  return std::ranges::any_of(states, [&](const meter_state& state) {
    const auto since = std::max(window.baseline.time, state.current.start) + limits::reading_lag;
    return state.current.meter.provider == window.meter.provider &&
           std::ranges::any_of(state.others, [&](const auto& one) { return one.observed > since; });
  });
}

window_use measure_use(database& db, const quota_window& window,
                       const std::vector<meter_state>& states, timestamp now) {
  // A call's line and its reading are not written in the same instant.
  constexpr std::chrono::seconds slack{2};
  usage_filter filter{.window = {window.baseline.time, std::min(window.resets, now + slack)},
                      .providers = {window.meter.provider}};
  const std::vector<report_query> queries{{filter, {dimension::session}, {dimension::project}},
                                          {filter, {dimension::project}}};
  const auto found = run_reports(db, queries);
  const double percent = to_percent(window.used - window.baseline.used);
  window_use use{.sum = found[0].total,
                 .sessions = users_in(found[0], percent),
                 .projects = users_in(found[1], percent)};

  filter.window.since = window.observed + slack;
  if (filter.window.since < filter.window.until) use.unmetered = run_report(db, {filter}).total;
  auto metered = use.sum;
  metered -= use.unmetered;
  if (had_second_account(window, states)) {
    use.doubt = "another account's calls may be among these";
  } else if (metered.unpriced_calls > 0) {
    use.doubt = "some of these calls have no known price";
  } else if (percent >= 1 && metered.cost_ingested > 0) {
    use.per_percent = static_cast<money>(static_cast<double>(metered.cost_ingested) / percent);
  }
  return use;
}

plan_value measure_plan(database& db, const plan& one, timestamp now) {
  const auto zone = time_zone::local();
  const auto [first, next] = one.price.cycle(zone.date_of(now));
  plan_value value{one.provider, one.price.limit, zone.start_of(first), zone.start_of(next)};
  value.sum =
      run_report(db, {{.window = {value.start, value.end}, .providers = {one.provider}}}).total;
  return value;
}

bool lacks_claude_reading(database& db, const std::vector<meter_report>& meters) {
  const auto is_claudes = [](const meter_report& one) {
    return one.state.current.meter.provider == "claude_code" && one.state.current.is_metered;
  };
  return std::ranges::none_of(meters, is_claudes) &&
         (meters.empty() || db.value<int>("SELECT 1 FROM contexts WHERE provider = 'claude_code'"));
}

}  // namespace

quota_report run_quota_report(database& db, const environment& env, const quota_query& query,
                              timestamp now) {
  const transaction snapshot{db, transaction::reading};
  const auto is_wanted = [&](std::string_view provider) {
    return query.providers.empty() || std::ranges::count(query.providers, provider) > 0;
  };
  const quota_book book{db, recent_status_notes(env), now, query.providers};
  quota_report found{.time = now, .hits = book.hits()};
  const auto states = book.states();
  for (const auto& state : states) {
    auto& meter = found.meters.emplace_back(meter_report{state});
    if (state.current.meter.is_main() && !state.current.has_reset(now))
      meter.use = measure_use(db, state.current, states, now);
  }
  if (query.history) found.history = book.windows_since(now - *query.history);
  if (is_wanted("claude_code") && lacks_claude_reading(db, found.meters))
    found.notes.emplace_back(how_to_get_a_reading);
  try {
    for (const auto& one : load_plans(env, agent_ids(db))) {
      if (is_wanted(one.provider)) found.plans.push_back(measure_plan(db, one, now));
    }
  } catch (const failure& problem) {
    if (problem.code() == error_code::storage_corrupt) throw;
    found.notes.emplace_back(problem.what());
  }
  return found;
}

}  // namespace budi
