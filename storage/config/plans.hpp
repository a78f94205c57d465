#pragma once

#include <string>
#include <vector>

#include "storage/config/budgets.hpp"

namespace budi {

/// One section of plans.toml: what an agent's subscription costs.
struct plan {
  std::string provider;
  budget price;  ///< A monthly one, whose limit is the price.
};

std::filesystem::path plans_file(const environment& env);
/// `known` are the agents' ids. Throws for a broken file.
std::vector<plan> load_plans(const environment& env, const std::vector<std::string>& known);

}  // namespace budi
