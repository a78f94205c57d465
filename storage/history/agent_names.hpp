#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "storage/sqlite/database.hpp"

/// The writer leaves the providers' names in the database, so that reports need no provider code.
namespace budi {

struct agent_name {
  std::string id;
  std::string display_name;
};

/// Writes only what has changed.
void record_agent_names(database& db, const std::vector<agent_name>& names);
/// Every agent that budi reads or has stored usage of.
std::vector<std::string> agent_ids(database& db);
std::string agent_display_name(database& db, const std::string& id);

}  // namespace budi
