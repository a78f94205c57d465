#pragma once

#include "actors/actor_support.hpp"
#include "storage/os/environment.hpp"

namespace budi {

struct sync_config {
  environment env;
  bool continuous = false;  ///< Whether it keeps timers, or only acts when asked.
  std::uint32_t seed = 1;   ///< Of the jitter.
};

sync_actor spawn_sync(caf::actor_system& system, threading where, sync_config config,
                      writer_actor writer, uploader_actor uploader, prices_actor prices);

}  // namespace budi
