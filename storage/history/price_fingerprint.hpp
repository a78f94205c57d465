#pragma once

#include <string>

#include "storage/os/environment.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Changes with any of the price lists: the built-in, the fetched, the user's and the team's.
std::string price_fingerprint(database& db, const environment& env);
/// Whether the stored costs were worked out with the lists as they now are.
bool are_prices_applied(database& db, const environment& env);
/// Team prices belong to one workspace, and must not reach another in our uploads.
bool has_prices_of_another_team(database& db, const environment& env);

}  // namespace budi
