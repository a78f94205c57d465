#pragma once

#include "actors/actor_support.hpp"
#include "actors/providers/provider.hpp"

namespace budi {

/// The actor of one source, resuming from `cursor`. It holds a descriptor and a buffer only while
/// it reads.
file_actor spawn_file_actor(caf::actor_system& system, threading where, const provider& agent,
                            source_cursor cursor);

}  // namespace budi
