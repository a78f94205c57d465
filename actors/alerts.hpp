#pragma once

#include <functional>

#include "actors/actor_support.hpp"
#include "storage/os/environment.hpp"

namespace budi {

struct alerts_config {
  environment env;
  /// Whether to stop waiting for a command that is running.
  std::function<bool()> is_stopping = [] { return false; };
  /// Resets are times of day, which the actors' own clock does not know.
  std::function<timestamp()> clock = now;
};

/// It must be told whenever the database, alerts.toml or budgets.toml has changed.
alerts_actor spawn_alerts(caf::actor_system& system, threading where, alerts_config config);

}  // namespace budi
