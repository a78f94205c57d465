#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "actors/actor_support.hpp"

namespace budi {

struct watched_setting {
  std::filesystem::path file;
  std::function<void()> tell;
};

/// Calls each `tell` once at the start, and then whenever its file has changed.
settings_actor spawn_settings_watch(caf::actor_system& system, threading where,
                                    std::vector<watched_setting> watched);

}  // namespace budi
