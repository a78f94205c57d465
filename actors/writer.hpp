#pragma once

#include <memory>

#include "actors/actor_support.hpp"
#include "storage/history/usage_store.hpp"

namespace budi {

/// The writer takes over `store`.
writer_actor spawn_writer(caf::actor_system& system, threading where,
                          std::shared_ptr<usage_store> store);

}  // namespace budi
