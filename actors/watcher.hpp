#pragma once

#include <functional>
#include <memory>

#include "actors/actor_support.hpp"
#include "actors/providers/registry.hpp"
#include "storage/os/folder_watch.hpp"

namespace budi {

struct watcher_config {
  std::filesystem::path database_file;
  /// Asked at every scan, so that edits to the configuration take effect.
  std::function<agent_sources()> sources;
  /// Whether it keeps scanning by itself, as in a daemon, or only when asked.
  bool continuous = false;
  std::shared_ptr<folder_watch> watch;
  std::string no_watch_reason;  ///< Why `watch` is null.
  /// Told whenever the database starts or ceases to be current without anyone asking for a scan.
  std::function<void(bool)> on_current = [](bool) {};
  std::function<void()> on_damage = [] {};
  std::size_t parallel_reads = 2;
};

watcher_actor spawn_watcher(caf::actor_system& system, threading where, watcher_config config,
                            batch_sink pipeline);

/// A thread that waits for the system's events and hands them on, until `watch` is interrupted.
caf::actor spawn_event_pump(caf::actor_system& system, std::shared_ptr<folder_watch> watch,
                            watcher_actor watcher);

}  // namespace budi
