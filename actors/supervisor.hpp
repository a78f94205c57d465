#pragma once

#include <functional>

#include "actors/actor_death.hpp"
#include "actors/actor_support.hpp"

namespace budi {

/// Starts the actor that monitors the others. At the first death it logs it, calls `on_death` and
/// ends, so that whoever waits for a reply can monitor it and stop waiting. An exit with the reason
/// `user_shutdown` is no death.
supervisor_actor spawn_supervisor(caf::actor_system& system, threading where,
                                  std::function<void(const actor_death&)> on_death);

}  // namespace budi
