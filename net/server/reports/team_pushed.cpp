#include "net/server/reports/team_pushed.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/error.hpp"
#include "net/api/query_string.hpp"
#include "storage/pricing/model_names.hpp"

namespace budi {

namespace {

void refuse_what_is_not_pushed(const usage_filter& filter, const text_map& query) {
  const auto refuse_if = [](bool is_given, std::string_view what) {
    if (!is_given) return;
    throw failure{error_code::invalid_input,
                  fmt::format("pushed calls have no {}; filter them by period, since, until, user, "
                              "model or session, or ask /v1/team/users for synced totals",
                              what)};
  };
  refuse_if(!filter.providers.empty(), "provider");
  refuse_if(!filter.surfaces.empty(), "surface");
  refuse_if(!filter.repos.empty(), "repo");
  refuse_if(!filter.branches.empty(), "branch");
  refuse_if(!filter.tickets.empty(), "ticket");
  refuse_if(!list_in(query, {"device"}).empty(), "device");
  refuse_if(choice_in(query, "prices", {"team", "list"}) != 0, "list prices");
}

/// The spellings of the `wanted` models that were pushed. A call without a model has ''.
std::vector<std::string> pushed_spellings(const team_query& team,
                                          const std::vector<std::string>& wanted) {
  sql_values values;
  const auto visible = team.filter().users_condition(values);
  std::vector<std::string> spellings;
  for (const auto& row : team.db().query(
           "SELECT DISTINCT model FROM users JOIN pushed_messages ON user_id = users.id WHERE " +
               visible,
           values)) {
    const auto is_meant = [&](const std::string& typed) {
      if (row[0].empty()) return typed == untagged;
      return model_identity::of(typed).includes(model_identity::of(row[0]));
    };
    if (std::ranges::any_of(wanted, is_meant)) spellings.push_back(row[0]);
  }
  return spellings;
}

/// Conditions on the messages `m`, each starting with AND. It adds to `values`.
std::string message_conditions(const team_query& team, const usage_filter& filter,
                               const text_map& query, sql_values& values) {
  using std::chrono::days;
  std::string conditions;
  const auto require = [&](std::string_view comparison, sql_value value) {
    values.push_back(std::move(value));
    conditions += fmt::format(" AND {}(${})", comparison, values.size());
  };
  // Whole UTC days, as in the other team reports.
  const auto& [since, until] = filter.window;
  if (since) require("m.time >= ", timestamp{std::chrono::floor<days>(*since)});
  if (until) require("m.time < ", timestamp{std::chrono::ceil<days>(*until)});
  if (!filter.models.empty())
    require("coalesce(m.model, '') = ANY", pushed_spellings(team, filter.models));
  if (const auto session = value_in(query, "session"); !session.empty())
    require("m.session_id = ", session);
  return conditions;
}

}  // namespace

report_table pushed_table(const team_query& team, const text_map& query, row_range range) {
  const auto filter = filter_in(query, time_zone::fixed({}));
  refuse_what_is_not_pushed(filter, query);
  sql_values values;
  const auto visible = team.filter().users_condition(values);
  const auto conditions = message_conditions(team, filter, query, values);
  // Totals of all time are kept with each user's entity, so only a filter reads the messages.
  const std::string sql =
      conditions.empty()
          ? "SELECT users.id, users.name, sum(projects), sum(sessions), sum(messages), "
            "sum(input_tokens), sum(output_tokens), sum(cache_creation_tokens), "
            "sum(cache_read_tokens), sum(cost) FROM users JOIN pushed_entities ON user_id = "
            "users.id WHERE kind = 'users' AND "
          : "SELECT users.id, users.name, count(DISTINCT s.parent_id), count(DISTINCT s.id), "
            "count(*), sum(m.input_tokens), sum(m.output_tokens), sum(m.cache_creation_tokens), "
            "sum(m.cache_read_tokens), sum(m.cost * 1.0) FROM users JOIN pushed_messages m ON "
            "m.user_id = users.id JOIN pushed_entities s ON s.user_id = m.user_id AND s.kind = "
            "'sessions' AND s.id = m.session_id WHERE m.withdrawn = 0 AND ";
  auto rows = team.db().query(sql + visible + conditions + " GROUP BY 1, 2 ORDER BY 2, 1", values);
  const auto total_rows = rows.size();
  range.cut(rows);
  auto table = report_table::of(std::move(rows), [](sql_row r) {
    r.cells.resize(10);
    return fields{{"user_id", r[0]},
                  {"name", r[1]},
                  {"project_count", r.number(2)},
                  {"session_count", r.number(3)}} +
           usage_fields(
               {r.number(4), 0, r.number(5), r.number(6), r.number(7), r.number(8), r.number(9)});
  });
  table.total_rows = total_rows;
  return table;
}

}  // namespace budi
