#pragma once

#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "storage/os/sockets.hpp"

namespace budi {

/// Owns a listening socket and the threads that serve its clients. A thread accepts only when it
/// is free, so further clients wait in the system's queue and cannot use up this process's
/// descriptors. No failure of `accept`, and no exception from serving a client, ends it.
class acceptor {
 public:
  /// Takes the socket. `stopping` must outlive this, which raises it at its end.
  acceptor(socket_handle listener, const wake_signal& stopping);
  acceptor(const acceptor&) = delete;
  acceptor& operator=(const acceptor&) = delete;
  /// Waits for the clients that are being served.
  ~acceptor();

  /// `serve` takes over each accepted socket. It is called from many threads at once.
  void start(const std::function<void(socket_handle)>& serve);

 private:
  /// Nothing once `stopping` is raised.
  std::optional<socket_handle> next_client();

  socket_handle listener_;
  const wake_signal& stopping_;
  std::mutex accepting_;  ///< One free thread waits at the socket, and the others wait here.
  std::chrono::steady_clock::time_point next_log_;  ///< Keeps failures from flooding the log.
  std::vector<std::thread> threads_;
};

}  // namespace budi
