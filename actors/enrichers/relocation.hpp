#pragma once

#include "storage/usage/usage_store.hpp"

namespace budi {

/// Moves stored calls to the repositories that places.toml now gives them, and once, those of an
/// earlier release to today's ids. It needs no transcript, and costs nothing when nothing has
/// changed. A failure, such as a mistake in places.toml, is logged and changes nothing.
void relocate_history(usage_store& store);
/// Whether that would have nothing to do. Throws for a mistake in places.toml.
bool is_history_in_place(database& db, const environment& env);

}  // namespace budi
