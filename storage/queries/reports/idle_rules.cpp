#include "storage/queries/reports/idle_rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/queries/reports/filter_verdicts.hpp"

namespace budi {

namespace {

/// Each repository's id with one of its contexts, and one for each folder that is in none.
using repositories = std::multimap<std::string, row_id>;

repositories stored_repositories(database& db) {
  repositories found;
  auto row =
      db.query("SELECT repo_id, min(id) FROM contexts GROUP BY 1, iif(repo_id = '', cwd, '')");
  while (row.next()) found.emplace(row.text(0), row.integer(1));
  return found;
}

std::string matches_none(std::string_view name, const repositories& stored) {
  std::vector<std::string> spellings;
  for (const auto& [id, context] : stored) {
    for (auto rest = lower_case(id); !rest.empty();) {
      spellings.push_back(rest);
      rest.erase(0, contains(rest, "/") ? rest.find('/') + 1 : rest.size());
    }
  }
  const auto near = closest_word(name.substr(0, limits::name_bytes), spellings);
  return fmt::format(
      "'{}' matches no repository that a call was made in; {}", name,
      near ? "did you mean '" + *near + "'?" : "`budi stats projects -p all` lists those");
}

}  // namespace

std::vector<std::string> idle_budgets(database& db, const std::vector<budget>& budgets) {
  std::vector<std::string> notes;
  if (std::ranges::all_of(budgets, &std::string::empty, &budget::repo)) return notes;
  const auto stored = stored_repositories(db);
  dictionary names{db};
  for (const auto& one : budgets) {
    if (one.repo.empty() || stored.empty()) continue;
    const usage_filter filter{.repos = {one.repo}};
    filter_verdicts verdicts{names, filter};
    const auto counts = [&](const auto& repo) { return verdicts.admits_context(repo.second); };
    if (std::ranges::none_of(stored, counts))
      notes.push_back(fmt::format("the {} budget counts nothing, since {}", name_of(one.period),
                                  matches_none(one.repo, stored)));
  }
  return notes;
}

std::vector<std::string> idle_tag_rules(database& db, const std::vector<tag_rule>& rules) {
  std::vector<std::string> notes;
  const auto stored = stored_repositories(db);
  for (const auto& rule : rules) {
    const auto applies = [&](const auto& repo) { return rule.applies_to(repo.first); };
    if (rule.match_repo && !stored.empty() && std::ranges::none_of(stored, applies))
      notes.push_back(fmt::format("the rule for {} = {} tags nothing, since {}", rule.key,
                                  rule.value, matches_none(*rule.match_repo, stored)));
  }
  return notes;
}

}  // namespace budi
