#pragma once

#include "storage/config/cloud_config.hpp"
#include "storage/sqlite/database.hpp"

/// A server that overwrites by device cannot tell a second machine from a new laptop with the old
/// one's transcripts. The stamp in cloud.toml often can. `db` is the restricted connection.
namespace budi {

/// Gives cloud.toml this machine's stamp, with each agent's latest session. It leaves alone a file
/// that has such a stamp or another machine's, or that cannot be written.
void stamp_with_history(database& db, const environment& env);

/// For a copied cloud.toml. False only if our history reaches back to the stamp's sessions and has
/// none of them.
bool may_share_history(database& db, const environment& env, const cloud_config& config);

}  // namespace budi
