#pragma once

#include <memory>

#include "actors/actor_support.hpp"
#include "storage/os/sockets.hpp"

namespace budi {

/// Raising `cancel` ends the request that is under way, and every later one.
uploader_actor spawn_uploader(caf::actor_system& system, threading where,
                              std::shared_ptr<const wake_signal> cancel);

}  // namespace budi
