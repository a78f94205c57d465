#include "storage/reports/filter_verdicts.hpp"

#include <algorithm>

#include "messages/text.hpp"
#include "storage/pricing/model_names.hpp"

namespace budi {

namespace {

bool passes(const std::vector<std::string>& wanted, std::string_view value) {
  return wanted.empty() || std::ranges::any_of(wanted, [&](const std::string& one) {
           return value.empty() ? one == untagged || one == no_repository : one == value;
         });
}

/// A repository also answers to the end of its id, such as `shop` or `acme/shop`.
bool passes_repo(const std::vector<std::string>& wanted, std::string_view repo) {
  return passes(wanted, repo) ||
         std::ranges::any_of(wanted, [&](const auto& one) { return repo.ends_with("/" + one); });
}

bool admitted_by(const usage_filter& filter, const work_context& context) {
  const auto is_ticket = [&](const auto& one) { return equals_ignoring_case(one, context.ticket); };
  return passes(filter.providers, context.provider) &&
         passes(filter.surfaces, name_of(context.surface)) &&
         passes_repo(filter.repos, context.repo_id) && passes(filter.folders, context.cwd) &&
         passes(filter.branches, context.branch) &&
         (passes(filter.tickets, context.ticket) || std::ranges::any_of(filter.tickets, is_ticket));
}

}  // namespace

filter_verdicts::filter_verdicts(dictionary& names, const usage_filter& filter)
    : names_(names),
      filter_(filter),
      filters_contexts_(!filter.providers.empty() || !filter.surfaces.empty() ||
                        !filter.repos.empty() || !filter.folders.empty() ||
                        !filter.branches.empty() || !filter.tickets.empty()) {}

bool filter_verdicts::judge_context(row_id id) {
  const auto [verdict, added] = contexts_.try_emplace(id);
  if (added) verdict->second = admitted_by(filter_, names_.context_of(id));
  return verdict->second;
}

bool filter_verdicts::judge_model(row_id id) {
  const auto [verdict, added] = models_.try_emplace(id);
  if (added)
    verdict->second = passes(filter_.models, names_.model_of(id)) ||
                      passes(filter_.models, display_model(names_.model_of(id)).name);
  return verdict->second;
}

}  // namespace budi
