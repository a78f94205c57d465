#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "actors/actor_death.hpp"
#include "messages/http.hpp"
#include "storage/os/environment.hpp"

namespace budi {

struct service_options {
  /// A daemon watches and keeps its timers. A passing command does only what it is asked.
  bool continuous = false;
  /// See `watcher_config::on_current`.
  std::function<void(bool)> on_current = [](bool) {};
  /// An actor has died, the database has turned out to be corrupt, or its files, the lock or the
  /// time zone have changed on disk. The owner looks, and makes a new service if need be.
  std::function<void()> on_change = [] {};
};

/// All the actors, running. The caller holds the `writer_lock` for as long as this lives.
/// Once an actor has died, every request fails at once, and what was not committed is read again by
/// the next service.
class service {
 public:
  /// Sets a damaged database aside, and recovers its calls before anything is answered or sent.
  service(const environment& env, const service_options& options);
  ~service();

  /// Answers a request of the local API. Call it from any thread.
  http_response handle(const http_request& request);
  /// See `write_ahead_log::fold`.
  std::optional<std::int64_t> fold_log();
  /// Commits what has been read, and ends every request that is waiting.
  void drain();
  /// The first actor that has died, if any. Call it from any thread.
  std::optional<actor_death> death() const;

 private:
  struct impl;
  std::unique_ptr<impl> impl_;
};

}  // namespace budi
