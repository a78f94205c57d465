#pragma once

#include <functional>
#include <memory>

#include "messages/http.hpp"
#include "storage/environment.hpp"

namespace budi {

struct service_options {
  /// A daemon watches and keeps its timers. A passing command does only what it is asked.
  bool continuous = false;
  /// See `watcher_config::on_current`.
  std::function<void(bool)> on_current = [](bool) {};
  /// The database has turned out to be corrupt. A new service will set it aside.
  std::function<void()> on_damage = [] {};
};

/// All the actors, running. The caller holds the `writer_lock` for as long as this lives.
class service {
 public:
  service(const environment& env, const service_options& options);
  ~service();

  /// Answers a request of the local API. Call it from any thread.
  http_response handle(const http_request& request);
  /// Commits what has been read, and ends every request that is waiting.
  void drain();

 private:
  struct impl;
  std::unique_ptr<impl> impl_;
};

}  // namespace budi
