#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace budi {

using socket_handle = std::intptr_t;

/// Lets one thread end another's wait for sockets. Once raised, it stays readable.
class wake_signal {
 public:
  wake_signal();
  wake_signal(const wake_signal&) = delete;
  wake_signal& operator=(const wake_signal&) = delete;
  ~wake_signal();

  socket_handle handle() const { return reading_; }
  void raise() const;
  bool is_raised() const;

 private:
  socket_handle reading_ = -1;
  socket_handle writing_ = -1;
};

enum class readiness : std::uint8_t { readable, writable };

/// False after `timeout`, or once `cancel` is raised.
bool wait_until(socket_handle socket, readiness wanted, std::chrono::milliseconds timeout,
                const wake_signal* cancel = nullptr);

/// What a socket's call gives in place of a number of bytes.
inline constexpr std::ptrdiff_t socket_closed = 0;
inline constexpr std::ptrdiff_t socket_not_ready = -1;

/// These never block after `stop_blocking`.
void stop_blocking(socket_handle socket);
std::ptrdiff_t receive_some(socket_handle socket, std::span<char> buffer);
std::ptrdiff_t send_some(socket_handle socket, std::string_view bytes);
void stop_sending(socket_handle socket);
void close_socket(socket_handle socket);

/// Before binding: a restart gets the port at once, and two servers never share it.
void claim_port(socket_handle socket);
/// After binding: lets as many clients queue up as the system allows.
void lengthen_queue(socket_handle socket);
/// The next connection, which child processes do not inherit. Nothing if none waits or the call
/// fails; `take_socket_error` is empty in the first case.
std::optional<socket_handle> accept_client(socket_handle listener);
/// Why this thread's last call on a socket failed. Empty if none did since the last time.
std::string take_socket_error();

struct socket_end {
  std::string address;
  int port = 0;
};
socket_end local_end(socket_handle socket);
socket_end remote_end(socket_handle socket);

/// Whether the system says that the other end of an accepted connection belongs to another user
/// of this machine. On Linux, root is none.
bool is_other_users(socket_handle socket);

}  // namespace budi
