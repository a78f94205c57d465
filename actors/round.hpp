#pragma once

#include <vector>

#include "actors/actor_support.hpp"

namespace budi {

/// The actor that takes one turn of each of `files` to `sink`. It runs beside them, so that the
/// watcher's and the writer's threads wake once for all of them. It serves one round, and ends.
round_actor spawn_round(caf::actor_system& system, std::vector<file_actor> files, batch_sink sink);

}  // namespace budi
