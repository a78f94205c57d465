#pragma once

#include <string>
#include <vector>

#include "storage/config/budgets.hpp"
#include "storage/config/tag_rules.hpp"
#include "storage/sqlite/database.hpp"

/// Budgets and tag rules whose repository is none that a stored call was made in. Each gets a note
/// with the likely name. There are none before the first call, when nothing can be said.
namespace budi {

std::vector<std::string> idle_budgets(database& db, const std::vector<budget>& budgets);
std::vector<std::string> idle_tag_rules(database& db, const std::vector<tag_rule>& rules);

}  // namespace budi
