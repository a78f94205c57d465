#pragma once

#include <cstdint>
#include <vector>

#include "storage/git/checkout_reader.hpp"
#include "storage/history/usage_store.hpp"

namespace budi {

/// Moves stored calls to the repositories that places.toml now gives them, and once, those of an
/// earlier release to today's ids. It needs no transcript, and costs nothing when nothing has
/// changed. A folder whose checkout cannot be read is left to `place_blocked_folders`. A failure,
/// such as a mistake in places.toml, is logged and changes nothing.
void relocate_history(usage_store& store, checkout_reader& reader);

/// Tries the blocked folders again, and moves the calls of those that can now be read to their
/// repositories. Only a transcript can give a call its branch and tags, so it also rewinds their
/// sources' cursors, and returns the ids of those. After a failure it can be called again.
std::vector<std::int64_t> place_blocked_folders(usage_store& store, checkout_reader& reader);

/// Whether both would have nothing to do. Throws for a mistake in places.toml.
bool is_history_in_place(database& db, const environment& env);

}  // namespace budi
