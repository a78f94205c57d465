#include "net/server/reports/team_reports.hpp"

#include <algorithm>
#include <array>

#include "net/api/report_json.hpp"
#include "net/server/reports/team_devices.hpp"
#include "net/server/reports/team_pushed.hpp"
#include "net/server/reports/team_sessions.hpp"

namespace budi {

namespace {

struct breakdown {
  grouping by;
  std::string_view route;
  std::string_view filter;  ///< A second name for its route.
  std::string_view field;
};

constexpr std::array<breakdown, 7> breakdowns{{
    {grouping::day, "daily", "day", "date"},
    {grouping::user, "users", "user", "user_id"},
    {grouping::repo, "repos", "repo", "repo_id"},
    {grouping::branch, "branches", "branch", "git_branch"},
    {grouping::ticket, "tickets", "ticket", "ticket_id"},
    {grouping::model, "models", "model", "model"},
    {grouping::agent, "providers", "provider", "provider"},
}};

named_ranking each_day(day_tally tally, row_range range) {
  named_ranking days;
  for (const auto& [day, usage] : tally.days()) {
    named_sum row{.value = format_date(day), .label = format_date(day), .people = usage.people};
    for (const auto& [model, sum] : usage.by_model) row.sum += sum;
    days.total_cost = capped_sum(days.total_cost, row.sum.cost);
    if (row.sum.is_billed()) days.rows.push_back(std::move(row));
  }
  days.total_rows = days.rows.size();
  range.cut(days.rows);
  return days;
}

named_ranking ranking_of(const team_query& team, const packed_scan& scan, grouping by,
                         row_range range) {
  const auto few = [&](facet kind) {
    return team.with_names(kind, tallied(scan, sum_tally{kind}).ranked(team.unit(), range));
  };
  const auto many = [&](facet kind) {
    return team.with_names(kind, rank_many(scan, kind, team.unit(), range));
  };
  switch (by) {
    case grouping::day: return each_day(tallied(scan, day_tally{}), range);
    case grouping::user: return few(facet::user);
    case grouping::repo: return few(facet::repo);
    case grouping::branch: return many(facet::branch);
    case grouping::ticket: return many(facet::ticket);
    default: break;
  }
  auto days = tallied(scan, day_tally{});
  return team.ranked_by(by == grouping::model ? model_part::model : model_part::agent, days, range);
}

http_response summary_response(const team_query& team, const text_map& query) {
  auto days = tallied(team.scan(), day_tally{});
  const auto summary = summary_fields(team.total(days));
  if (wants_csv(query))
    return table_response({summary, 1, [&](std::size_t) { return summary; }}, "summary", query);
  return {200, json_object([&](json_writer& out) { write_fields(out, summary); })};
}

}  // namespace

report_table breakdown_table(const team_query& team, const packed_scan& scan, grouping by,
                             row_range range) {
  const auto* one = std::ranges::find(breakdowns, by, &breakdown::by);
  auto ranking = ranking_of(team, scan, by, range);
  report_table::costs cost{ranking.total_cost};
  for (const auto& row : ranking.rows) cost.shown = capped_sum(cost.shown, row.sum.cost);
  auto table = report_table::of(std::move(ranking.rows), [one](const named_sum& row) {
    fields names{{one->field, row.value}, {"label", row.label}};
    if (one->by == grouping::branch)
      names = names + fields{{"repo_id", row.repo_id}, {"repo", row.repo}};
    if (one->by == grouping::day) names.push_back({"active_people", row.people});
    return std::move(names) + usage_fields(row.sum.as_totals());
  });
  // Writing a million rows takes longer than finding them.
  table.row = [&db = team.db(), row = std::move(table.row)](std::size_t index) {
    constexpr std::size_t rows_per_check = 4096;
    if (index % rows_per_check == 0) db.check_time();
    return row(index);
  };
  table.total_rows = ranking.total_rows;
  table.cost = cost;
  return table;
}

std::optional<http_response> team_report(const team_query& team, std::string_view route,
                                         const text_map& query) {
  constexpr std::string_view one_session = "sessions/";
  const auto range = range_in(query);
  if (route == "summary") return summary_response(team, query);
  if (route == "sessions") return sessions_response(team, query);
  if (route.starts_with(one_session))
    return session_response(team, std::string{route.substr(one_session.size())});
  if (route == "pushed")
    return table_response(pushed_table(team, query, range), route, query, range);
  if (route == "devices") {
    const auto sums = tallied(team.scan(), sum_tally{facet::device});
    return table_response(device_table(team, sums, query, range).table, route, query, range);
  }
  const auto* one = std::ranges::find_if(
      breakdowns, [&](const breakdown& it) { return it.route == route || it.filter == route; });
  if (one == breakdowns.end()) return std::nullopt;
  return table_response(breakdown_table(team, team.scan(), one->by, range), route, query, range);
}

}  // namespace budi
