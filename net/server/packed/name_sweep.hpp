#pragma once

#include <string>

#include "net/server/sql.hpp"

namespace budi {

/// Deletes the workspace's names of branches, tickets and so on that no packed day uses any longer,
/// so that they do not outlive their usage. It works in short transactions, beside uploads.
void forget_unused_names(sql_pool& pool, const std::string& workspace_id);

}  // namespace budi
