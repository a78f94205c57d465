#pragma once

#include "messages/deliveries.hpp"
#include "storage/sqlite/database.hpp"

/// The tables `pull_requests`, `commits` and `checkout_folders`. They refer to no other table, so
/// they merge from a backup as they are.
namespace budi {

/// In the caller's transaction. The result is the same in any order and with any repeats.
void store_deliveries(database& db, const deliveries& found);

/// These give nothing for a database from before the tables.
std::vector<pull_request_link> load_pull_requests(database& db);
/// By checkout and time.
std::vector<made_commit> load_commits(database& db);
std::vector<checkout_folder> load_checkout_folders(database& db);
deliveries load_deliveries(database& db);

}  // namespace budi
