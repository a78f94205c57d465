#pragma once

#include "actors/providers/registry.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// All that the actors read: the agents' folders, and the status line's notes.
agent_sources all_sources(const environment& env);

/// Whether the actors, if they were started now, would have anything to store or to warn of. It
/// takes the same walk as they do, and changes nothing. In doubt the answer is yes.
bool has_news(database& db, const environment& env);

}  // namespace budi
