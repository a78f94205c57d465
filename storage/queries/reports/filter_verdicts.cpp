#include "storage/queries/reports/filter_verdicts.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"
#include "storage/git/remotes.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/pricing/model_names.hpp"

namespace budi {

namespace {

bool passes(const std::vector<std::string>& wanted, std::string_view value) {
  return wanted.empty() || std::ranges::any_of(wanted, [&](const std::string& one) {
           return value.empty() ? one == untagged || one == no_repository : one == value;
         });
}

/// A checkout without a remote answers to its root, whichever of its folders was worked in.
bool is_at(std::string_view path, const work_context& context) {
  const auto rest = path_below(path, context.cwd);
  return rest && (!context.repo_hash.empty() || rest->size() <= 1);
}

bool admitted_by(const usage_filter& filter, const work_context& context) {
  const auto is_ticket = [&](const auto& one) { return equals_ignoring_case(one, context.ticket); };
  return passes(filter.providers, context.provider) &&
         passes(filter.surfaces, name_of(context.surface)) && passes(filter.folders, context.cwd) &&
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
  if (added)
    verdict->second =
        admitted_by(filter_, names_.context_of(id)) && passes_repos(names_.context_of(id));
  return verdict->second;
}

bool filter_verdicts::passes_repos(const work_context& context) {
  const auto is_meant = [&](const std::string& name) {
    if (!context.repo_id.empty()) return names_repository(name, context.repo_id);
    if (is_absolute_path(name)) return is_at(name, context);
    if (!contains(lower_case(context.cwd), lower_case(name))) return false;
    if (!places_) places_ = names_.places();
    const auto is_named = [&](const work_context& other) {
      return equals_ignoring_case(name, folder_name(other.cwd)) && is_at(other.cwd, context) &&
             other.repo_hash == context.repo_hash;
    };
    const auto is_repository = [&](const auto& other) {
      return names_repository(name, other.repo_id);
    };
    // A folder's name counts only while it is no repository's.
    return std::ranges::any_of(*places_, is_named) && std::ranges::none_of(*places_, is_repository);
  };
  return passes(filter_.repos, context.repo_id) || std::ranges::any_of(filter_.repos, is_meant);
}

bool filter_verdicts::judge_model(row_id id) {
  const auto [verdict, added] = models_.try_emplace(id);
  if (!added) return verdict->second;
  const auto& name = names_.model_of(id);
  const auto model = model_identity::of(name);
  verdict->second = passes(filter_.models, name) ||
                    std::ranges::any_of(filter_.models, [&](const std::string& one) {
                      return model_identity::of(one).includes(model);
                    });
  return verdict->second;
}

}  // namespace budi
