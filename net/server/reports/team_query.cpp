#include "net/server/reports/team_query.hpp"

#include <algorithm>

#include "storage/pricing/pricer.hpp"

namespace budi {

namespace {

day_tally::day_usage all_days_of(day_tally& tally) {
  day_tally::day_usage all;
  for (const auto& [day, usage] : tally.days()) {
    for (const auto& [id, sum] : usage.by_model) all.by_model[id] += sum;
  }
  return all;
}

}  // namespace

std::string agent_label(const std::string& id) {
  auto words = split(id, '_');
  for (auto& word : words)
    word = word == "cli" ? "CLI" : upper_case(word.substr(0, 1)) + word.substr(1);
  return join(words, " ");
}

team_query::team_query(sql_session& db, packed_cache& cache, const caller& who,
                       const text_map& query)
    : db_(db),
      cache_(cache),
      who_(who),
      filter_(db, who, query),
      unit_(static_cast<report_unit>(choice_in(query, "unit", {"dollars", "tokens"}))) {}

named_ranking team_query::with_names(facet kind, const id_ranking& ranking) const {
  std::vector<std::int64_t> ids;
  for (const auto& row : ranking.rows) ids.push_back(row.id);
  std::ranges::sort(ids);
  auto known = names().load(kind, ids);
  named_ranking named{{}, ranking.total_rows, ranking.total_cost};
  std::vector<std::string> user_ids;
  for (const auto& [id, sum] : ranking.rows) {
    const auto& one = known[id];
    auto& row = named.rows.emplace_back(named_sum{one.name, one.name, sum, one.scope});
    if (kind == facet::user) user_ids.push_back(one.name);
    if (kind == facet::repo) row.label = filter_.repositories().label(one.name);
    if (kind == facet::branch) row.repo = filter_.repositories().label(one.scope);
  }
  if (kind == facet::user) {
    const auto people = user_names(std::move(user_ids));
    for (auto& row : named.rows) row.label = value_in(people, row.value);
  }
  sort(named.rows);
  return named;
}

text_map team_query::user_names(std::vector<std::string> user_ids) const {
  text_map people;
  for (const auto& row :
       db_.query("SELECT id, name FROM users WHERE id = ANY($1)", {std::move(user_ids)}))
    people[row[0]] = row[1];
  return people;
}

std::vector<named_sum> team_query::by(model_part part, const day_tally::day_usage& day) const {
  std::map<std::string, usage_sum> sums;
  for (const auto& [id, sum] : day.by_model) {
    const auto& model = filter_.models().at(id);
    sums[part == model_part::model ? model.name : model.scope] += sum;
  }
  std::vector<named_sum> rows;
  for (const auto& [value, sum] : sums) {
    if (sum.is_billed())
      rows.push_back({value, part == model_part::model ? value : agent_label(value), sum});
  }
  return rows;
}

named_ranking team_query::ranked_by(model_part part, day_tally& tally, row_range range) const {
  named_ranking ranking{by(part, all_days_of(tally))};
  ranking.total_rows = ranking.rows.size();
  for (const auto& row : ranking.rows)
    ranking.total_cost = capped_sum(ranking.total_cost, row.sum.cost);
  sort(ranking.rows);
  range.cut(ranking.rows);
  return ranking;
}

totals team_query::total(day_tally& tally) const {
  const auto all = all_days_of(tally);
  usage_sum sum;
  for (const auto& [id, used] : all.by_model) sum += used;
  auto found = sum.as_totals();
  // Uploads have no savings, so they are inferred.
  pricer prices;
  for (const auto& model : by(model_part::model, all)) {
    found.cache_savings =
        capped_sum(found.cache_savings, prices
                                            .price({.time = now(),
                                                    .model = model.value,
                                                    .tokens = {.cache_read = model.sum.cache_read},
                                                    .terms = {.spans_calls = true}})
                                            .cache_savings);
  }
  return found;
}

void team_query::sort(std::vector<named_sum>& rows) const {
  std::ranges::sort(rows, {}, [&](const named_sum& row) {
    return std::tuple<std::int64_t, std::string_view, std::string_view>{-row.sum.in(unit_),
                                                                        row.value, row.repo_id};
  });
}

}  // namespace budi
