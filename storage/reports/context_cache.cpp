#include "storage/reports/context_cache.hpp"

#include <algorithm>

#include "messages/text.hpp"

namespace budi {

namespace {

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

bool passes(const std::vector<std::string>& wanted, std::string_view value) {
  return wanted.empty() || std::ranges::any_of(wanted, [&](const std::string& one) {
           return value.empty() ? one == untagged || one == no_repository : one == value;
         });
}

const context_cache::entry& context_cache::find(row_id id) {
  const auto [found, added] = known_.try_emplace(id);
  if (!added) return found->second;
  static const auto sql = "SELECT " + std::string{context_columns} + " FROM contexts WHERE id = ?";
  if (auto row = db_.query(sql, id); row.next()) found->second.value = read_context(row, 0);
  found->second.admitted = admitted_by(filter_, found->second.value);
  return found->second;
}

}  // namespace budi
