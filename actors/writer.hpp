#pragma once

#include <functional>
#include <memory>

#include "actors/actor_support.hpp"
#include "storage/usage_store.hpp"

namespace budi {

/// The writer takes over `store`. It calls `on_damage` when it finds the database corrupt.
writer_actor spawn_writer(caf::actor_system& system, threading where,
                          std::shared_ptr<usage_store> store, std::function<void()> on_damage);

}  // namespace budi
