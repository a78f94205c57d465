#include "net/dashboard/local_data.hpp"

#include "messages/basics/error.hpp"
#include "net/api/query_string.hpp"
#include "net/api/session_json.hpp"
#include "net/api/statusline.hpp"
#include "net/dashboard/page_data.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/queries/reports/spend.hpp"
#include "storage/queries/reports/views.hpp"

namespace budi {

namespace {

std::string label_of(database& db, const environment& env, dimension of, const std::string& value) {
  if (of == dimension::provider) return agent_display_name(db, value);
  return of == dimension::project ? project_label(value, env) : value;
}

page_data gather(database& db, const environment& env, const usage_filter& filter,
                 const time_zone& zone, dimension stack) {
  const auto& [since, until] = filter.window;
  page_data data{.mode = "local",
                 .last_day = zone.date_of(until.value_or(now()) - std::chrono::milliseconds{1})};
  if (since) data.first_day = zone.date_of(*since);
  data.hourly = data.first_day == data.last_day;
  const auto over_time =
      run_report(db, {.filter = filter,
                      .group_by = {data.hourly ? dimension::hour : dimension::day, stack},
                      .zone = zone});
  data.sum = over_time.total;
  for (const auto& row : over_time.rows)
    data.series.push_back({row.keys[0], label_of(db, env, stack, row.keys[1]), row.sum.cost});
  if (const auto earlier = previous_window(filter.window, now(), zone)) {
    auto before = filter;
    before.window = *earlier;
    data.previous_cost = spend(db, before);
  }
  const auto rank = [&](std::string name, dimension of, const report& found) {
    auto& list = data.rankings.emplace_back(ranking{std::move(name)});
    for (const auto& row : found.rows)
      list.items.push_back({row.keys[0], label_of(db, env, of, row.keys[0]), row.sum});
  };
  const std::vector<std::pair<std::string, dimension>> plain{{"repo", dimension::project},
                                                             {"branch", dimension::branch},
                                                             {"ticket", dimension::ticket},
                                                             {"model", dimension::model},
                                                             {"provider", dimension::provider}};
  std::vector<report_query> queries;
  queries.reserve(plain.size());
  for (const auto& [name, of] : plain) queries.push_back({filter, {of}});
  const auto reports = run_reports(db, queries);
  for (std::size_t i = 0; i < plain.size(); ++i) rank(plain[i].first, plain[i].second, reports[i]);
  rank("file", dimension::tag,
       run_report(db, {filter, {dimension::tag}, {}, std::string{tag_keys::file}}));
  return data;
}

}  // namespace

std::string local_dashboard_json(database& db, const environment& env, const text_map& query) {
  constexpr std::size_t sessions_shown = 10;
  const transaction snapshot{db, transaction::reading};
  const auto zone = zone_in(query);
  const auto filter = filter_in(query, zone);
  const auto data =
      gather(db, env, filter, zone,
             value_in(query, "stack") == "agent" ? dimension::provider : dimension::model);
  std::vector<budget_use> budgets;
  std::vector<std::string> notes;
  try {
    budgets = measure_budgets(db, load_budgets(env), now());
  } catch (const failure& problem) {
    notes.emplace_back(problem.what());
  }
  return json_object([&](json_writer& out) {
    write_page_data(out, data);
    out.field("newest_usage_at", newest_usage_time(db));
    out.field("notes", notes);
    write_budgets(out.key("budgets"), budgets);
    out.key("sessions")
        .objects(list_sessions(db, {.filter = filter, .sort_by = "cost", .limit = sessions_shown})
                     .sessions,
                 [&](const session_info& one) {
                   write_session(out, one);
                   out.field("agent", agent_display_name(db, one.provider));
                   out.field("folder", one.folders.empty() ? "" : folder_name(one.folders[0]));
                 });
  });
}

std::string revision_json(database& db) {
  return json_object([&](json_writer& out) {
    out.field("revision", db.value<std::int64_t>("PRAGMA data_version"));
  });
}

}  // namespace budi
