#pragma once

#include <memory>

#include "actors/actor_support.hpp"
#include "storage/os/environment.hpp"
#include "storage/os/sockets.hpp"

namespace budi {

/// Its timers start with the first `changed_atom`. Raising `cancel` ends a fetch.
prices_actor spawn_prices(caf::actor_system& system, threading where, environment env,
                          writer_actor writer, std::shared_ptr<const wake_signal> cancel);

}  // namespace budi
