#include "net/http/acceptor.hpp"

#include <algorithm>
#include <string>

#include "messages/limits.hpp"
#include "net/log.hpp"

namespace budi {

acceptor::acceptor(socket_handle listener, const wake_signal& stopping)
    : listener_(listener), stopping_(stopping) {
  // httplib's backlog of five drops clients that arrive together.
  lengthen_queue(listener_);
  // A client may be gone again between `wait_until` and `accept_client`.
  stop_blocking(listener_);
}

acceptor::~acceptor() {
  stopping_.raise();
  for (auto& thread : threads_) thread.join();
  close_socket(listener_);
}

void acceptor::start(const std::function<void(socket_handle)>& serve) {
  const auto work = [this, serve] {
    for (;;) {
      try {
        const auto client = next_client();
        if (!client) return;
        serve(*client);
      } catch (const std::exception& problem) {
        log_warning(std::string{"a connection was dropped: "} + problem.what());
      }
    }
  };
  while (threads_.size() < limits::connections) threads_.emplace_back(work);
}

std::optional<socket_handle> acceptor::next_client() {
  constexpr std::chrono::milliseconds for_ever{-1};
  const std::scoped_lock alone{accepting_};
  // An aborted connection should hardly delay the next one. A lack of descriptors or memory lasts,
  // and leaves the socket readable, so the pause grows.
  for (std::chrono::milliseconds pause{1};; ++pause) {
    wait_until(listener_, readiness::readable, for_ever, &stopping_);
    if (stopping_.is_raised()) return std::nullopt;
    if (const auto client = accept_client(listener_)) return client;
    const auto cause = take_socket_error();
    if (const auto time = std::chrono::steady_clock::now(); !cause.empty() && time >= next_log_) {
      log_warning("cannot accept a connection, and will keep trying: " + cause);
      next_log_ = time + std::chrono::minutes{1};
    }
    std::this_thread::sleep_for(std::min(pause, limits::longest_accept_pause));
  }
}

}  // namespace budi
