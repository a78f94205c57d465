#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <shared_mutex>

#include "actors/service.hpp"
#include "cli/daemon/restarts.hpp"
#include "storage/history/writer_lock.hpp"
#include "storage/os/signals.hpp"

namespace budi {

/// Owns a daemon's lock and its actors. It replaces all the actors when one has died, when the
/// database is damaged, deleted or replaced, when the data folder is gone, or when the time zone
/// has changed. A request that comes meanwhile waits; in the pause after repeated deaths it gets a
/// 503 with the cause. Its mutexes are between the HTTP server's threads and the main one; no actor
/// knows of them.
class daemon_host {
 public:
  /// Takes the lock. Throws if another daemon has it.
  explicit daemon_host(const environment& env);

  void start(std::uint16_t port);
  /// For the main thread. Returns at a signal to stop, and throws if the daemon cannot go on.
  void run();
  /// From any thread, between `start` and this object's end.
  http_response handle(const http_request& request);
  /// Commits what has been read, and ends every request that is waiting.
  void stop();

 private:
  void look();
  void take_lock();
  void start_actors();
  void renew();
  void restart_if_due();
  void announce(bool caught_up);
  bool needs_new_actors() const;
  bool is_as_announced() const;
  void look_before_answering();

  const environment& env_;
  const std::int64_t program_;
  std::uint16_t port_ = 0;
  std::int64_t zone_ = 0;
  bool stopped_ = false;
  std::mutex looking_;
  std::shared_mutex in_use_;  ///< Held alone, within `looking_`, to replace what follows.
  std::optional<writer_lock> lock_;
  std::optional<service> actors_;
  restart_record restarts_;
};

}  // namespace budi
