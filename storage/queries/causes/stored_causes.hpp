#pragma once

#include <optional>
#include <vector>

#include "storage/os/environment.hpp"
#include "storage/queries/causes/cause_sums.hpp"

/// The table `session_causes`, which spares a report the walk through each whole session. It is
/// only a shortcut: a session's row goes whenever the session changes, and one without is walked.
namespace budi {

/// False for a database that is yet to be upgraded.
bool can_store_causes(database& db);
/// Nothing if there is no row, or a damaged one.
std::optional<session_causes> load_causes(database& db, row_id session);

/// The sessions that have no row and are at rest. None if all of them together are
/// walked in a moment.
std::vector<row_id> sessions_to_summarise(database& db, timestamp now);
/// Takes one step's worth of sessions from the end of `waiting`, and stores their rows in a
/// transaction of its own. For the writer's connection.
void summarise_some(database& db, const environment& env, std::vector<row_id>& waiting);

}  // namespace budi
