#pragma once

#include "actors/actor_support.hpp"
#include "storage/os/environment.hpp"

namespace budi {

pipeline_actor spawn_pipeline(caf::actor_system& system, threading where, environment env,
                              writer_actor writer);

}  // namespace budi
