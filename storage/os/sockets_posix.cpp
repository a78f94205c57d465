#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "messages/basics/error.hpp"
#include "storage/os/sockets.hpp"

namespace budi {

namespace {

int fd_in(socket_handle socket) { return static_cast<int>(socket); }

std::ptrdiff_t outcome_of(ssize_t moved) {
  if (moved >= 0) return moved;
  return errno == EAGAIN || errno == EINTR ? socket_not_ready : socket_closed;
}

socket_end describe_end(socket_handle socket, int (*query)(int, sockaddr*, socklen_t*)) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> service{};
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (query(fd_in(socket), generic, &size) != 0 ||
      ::getnameinfo(generic, size, host.data(), host.size(), service.data(), service.size(),
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return {};
  return {host.data(), std::atoi(service.data())};
}

}  // namespace

wake_signal::wake_signal() {
  std::array<int, 2> ends{};
  if (::pipe(ends.data()) != 0) throw system_failure("create", "a pipe", errno);
  for (const int end : ends) {
    ::fcntl(end, F_SETFD, FD_CLOEXEC);
    stop_blocking(end);
  }
  reading_ = ends[0];
  writing_ = ends[1];
}

wake_signal::~wake_signal() {
  close_socket(reading_);
  close_socket(writing_);
}

void wake_signal::raise() const {
  // A pipe that is full is readable already.
  [[maybe_unused]] const auto written = ::write(fd_in(writing_), "!", 1);
}

bool wake_signal::is_raised() const { return wait_until(reading_, readiness::readable, {}); }

bool wait_until(socket_handle socket, readiness wanted, std::chrono::milliseconds timeout,
                const wake_signal* cancel) {
  const short event = wanted == readiness::readable ? POLLIN : POLLOUT;
  std::array<pollfd, 2> waited{
      {{fd_in(socket), event, 0}, {cancel == nullptr ? -1 : fd_in(cancel->handle()), POLLIN, 0}}};
  return ::poll(waited.data(), waited.size(), static_cast<int>(timeout.count())) > 0 &&
         waited[0].revents != 0;
}

void stop_blocking(socket_handle socket) { ::fcntl(fd_in(socket), F_SETFL, O_NONBLOCK); }

std::ptrdiff_t receive_some(socket_handle socket, std::span<char> buffer) {
  return outcome_of(::recv(fd_in(socket), buffer.data(), buffer.size(), 0));
}

std::ptrdiff_t send_some(socket_handle socket, std::string_view bytes) {
  return outcome_of(::send(fd_in(socket), bytes.data(), bytes.size(), MSG_NOSIGNAL));
}

void stop_sending(socket_handle socket) { ::shutdown(fd_in(socket), SHUT_WR); }

void close_socket(socket_handle socket) { ::close(fd_in(socket)); }

void claim_port(socket_handle socket) {
  const int on = 1;
  ::setsockopt(fd_in(socket), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
}

void lengthen_queue(socket_handle socket) { ::listen(fd_in(socket), SOMAXCONN); }

std::optional<socket_handle> accept_client(socket_handle listener) {
  const int client = ::accept(fd_in(listener), nullptr, nullptr);
  if (client < 0) {
    if (errno == EAGAIN || errno == EINTR) errno = 0;
    return std::nullopt;
  }
  ::fcntl(client, F_SETFD, FD_CLOEXEC);
  return client;
}

std::string take_socket_error() {
  const int number = std::exchange(errno, 0);
  return number == 0 ? "" : std::generic_category().message(number);
}

socket_end local_end(socket_handle socket) { return describe_end(socket, ::getsockname); }
socket_end remote_end(socket_handle socket) { return describe_end(socket, ::getpeername); }

}  // namespace budi
