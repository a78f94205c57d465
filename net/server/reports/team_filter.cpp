#include "net/server/reports/team_filter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "messages/basics/error.hpp"
#include "net/api/query_string.hpp"
#include "storage/pricing/model_names.hpp"

namespace budi {

std::size_t choice_in(const text_map& query, std::string_view name,
                      const std::vector<std::string>& choices) {
  const auto given = lower_case(trim(value_in(query, name)));
  const auto found = given.empty() ? choices.begin() : std::ranges::find(choices, given);
  if (found == choices.end())
    throw failure{error_code::invalid_input, unknown_word(name, given, choices)};
  return static_cast<std::size_t>(found - choices.begin());
}

team_filter::team_filter(sql_session& db, const caller& who, const text_map& query)
    : db_(db), workspace_id_(who.workspace_id) {
  auto filter = filter_in(query, time_zone::fixed({}));
  for (auto* names : {&filter.branches, &filter.tickets, &filter.models})
    std::ranges::replace(*names, std::string{no_repository}, std::string{untagged});
  window_ = filter.window;
  selection_.range.workspace_id = workspace_id_;
  selection_.prices = static_cast<price_basis>(choice_in(query, "prices", {"team", "list"}));

  if (auto named = list_in(query, {"user", "users", "user_id"}); !named.empty())
    users_ = std::move(named);
  if (who.role != team_role::manager) {
    const bool asks_for_own = !users_ || std::ranges::count(*users_, who.user_id) > 0;
    users_ = asks_for_own ? std::vector{who.user_id} : std::vector<std::string>{};
  }
  allow_users();
  allow_named(facet::device, list_in(query, {"device"}));
  allow_named(facet::branch, filter.branches);
  allow_named(facet::ticket, filter.tickets);
  allow_models(filter);
  for (const auto& typed : filter.repos) {
    auto& ids = selection_.allowed[facet::repo];
    for (const auto id : repositories().meant_by(typed)) ids.push_back(id);
  }
  if (const auto session = value_in(query, "session"); !session.empty())
    allow_named(facet::session, {session});
}

std::string team_filter::users_condition(sql_values& values) const {
  values.emplace_back(workspace_id_);
  auto condition = fmt::format("users.workspace_id = ${}", values.size());
  if (!users_) return condition;
  values.emplace_back(*users_);
  return condition + fmt::format(" AND users.id = ANY(${})", values.size());
}

usage_selection team_filter::selection(const time_window& window) const {
  using std::chrono::days;
  const auto as_bucket = [](date day) {
    using std::chrono::year;
    return format_date(std::clamp(day, date{year{0} / 1 / 1}, date{year{9999} / 12 / 31}));
  };
  auto chosen = selection_;
  if (window.since) chosen.range.first_day = as_bucket(std::chrono::floor<days>(*window.since));
  if (window.until)
    chosen.range.last_day = as_bucket(std::chrono::ceil<days>(*window.until) - days{1});
  return chosen;
}

const repository_index& team_filter::repositories() const {
  return repositories_ ? *repositories_ : repositories_.emplace(db_, workspace_id_);
}

const names_by_id& team_filter::models() const {
  return models_ ? *models_
                 : models_.emplace(usage_names{db_, workspace_id_}.load_all(facet::model));
}

void team_filter::allow_users() {
  if (!users_) return;
  selection_.allowed[facet::user];
  allow_named(facet::user, *users_);
  auto& shards = selection_.range.shards.emplace();
  for (const auto& row :
       db_.query("SELECT DISTINCT shard FROM devices WHERE user_id = ANY($1)", {*users_}))
    shards.push_back(row.number(0));
}

void team_filter::allow_named(facet kind, const std::vector<std::string>& names) {
  for (const auto& name : names) {
    auto& ids = selection_.allowed[kind];
    for (const auto id : usage_names{db_, workspace_id_}.ids_named(kind, name)) ids.push_back(id);
  }
}

void team_filter::allow_models(const usage_filter& filter) {
  if (filter.models.empty() && filter.providers.empty() && filter.surfaces.empty()) return;
  const auto admits = [](const std::vector<std::string>& wanted, const std::string& value) {
    return wanted.empty() || std::ranges::count(wanted, value) > 0;
  };
  auto& ids = selection_.allowed[facet::model];
  for (const auto& [id, model] : models()) {
    const auto is_meant = [stored = model_identity::of(model.name)](const std::string& typed) {
      return model_identity::of(typed).includes(stored);
    };
    if ((admits(filter.models, model.name) || std::ranges::any_of(filter.models, is_meant)) &&
        admits(filter.providers, model.scope) && admits(filter.surfaces, model.detail))
      ids.push_back(id);
  }
}

}  // namespace budi
