#pragma once

#include <string>

#include "messages/http.hpp"
#include "storage/os/environment.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// All that the page shows of this machine, from one snapshot. `query` holds the filters of the
/// report routes, and `stack`: `model` or `agent`.
std::string local_dashboard_json(database& db, const environment& env, const text_map& query);

/// A number that changes with every commit, for as long as `db` stays open.
std::string revision_json(database& db);

}  // namespace budi
