#pragma once

#include <optional>

#include "storage/git/checkout_reader.hpp"
#include "storage/os/environment.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Stores the commits of each checkout that calls were made in, or of those with calls `since`
/// then, so that they outlive the reflog and the checkout. A reflog that has not changed is not
/// read, and without news nothing is written. A checkout that cannot be read is added to the
/// blocked folders. For the writer's connection; after a failure nothing has changed.
void record_commits(database& db, const environment& env, checkout_reader& reader,
                    std::optional<date> since = {});
/// Whether that would find no news.
bool are_commits_recorded(database& db, const environment& env);

}  // namespace budi
