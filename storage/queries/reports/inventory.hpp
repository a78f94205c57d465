#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "storage/sqlite/database.hpp"

/// Quick questions about all of the history, which need no report.
namespace budi {

/// Whether any call is stored.
bool has_history(database& db);
bool has_unpriced_calls(database& db);
bool has_usage_of_agent(database& db, std::string_view agent);
/// Every model that a stored record names, as it was recorded.
std::vector<std::string> recorded_models(database& db);

}  // namespace budi
