#pragma once

#include "actors/actor_support.hpp"
#include "storage/os/environment.hpp"

namespace budi {

/// The actors that routes lead to.
struct rpc_targets {
  watcher_actor watcher;
  writer_actor writer;
  sync_actor sync;
  prices_actor prices;
};

rpc_actor spawn_rpc(caf::actor_system& system, environment env, rpc_targets targets);

}  // namespace budi
