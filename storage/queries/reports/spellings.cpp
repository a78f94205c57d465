#include "storage/queries/reports/spellings.hpp"

#include <algorithm>
#include <tuple>

#include "messages/basics/text.hpp"
#include "storage/git/remotes.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/pricing/model_names.hpp"

namespace budi {

bool spellings::matter_for(dimension d) {
  return d == dimension::model || d == dimension::repo || d == dimension::folder ||
         d == dimension::project;
}

std::string spellings::identity_of(dimension d, const std::string& name,
                                   const work_context& context) {
  if (d == dimension::model) {
    const auto model = model_identity::of(name);
    return model.name + " " + model.effort;
  }
  if (d == dimension::folder) return comparable_path(name);
  if (d == dimension::repo || !context.repo_id.empty()) return comparable_repository(name);
  return context.repo_hash.empty() ? comparable_path(name) : context.repo_hash;
}

const std::string& spellings::chosen_for(const std::string& identity) const {
  const auto rank = [&](const auto& counted) {
    const auto& [name, calls] = counted;
    const bool is_model = dimension_ == dimension::model;
    const bool is_path = !is_model && is_absolute_path(name);
    const bool is_plain = !is_model && !is_path && name == lower_case(name);
    return std::tuple{is_path ? -std::ssize(name) : 0, is_plain, calls, -std::ssize(name)};
  };
  return std::ranges::max_element(calls_.at(identity), {}, rank)->first;
}

}  // namespace budi
