#include "net/http/connection.hpp"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

void describe_end(int socket, decltype(::getsockname) query, std::string& ip, int& port) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> service{};
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (query(socket, generic, &size) != 0 ||
      ::getnameinfo(generic, size, host.data(), host.size(), service.data(), service.size(),
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
    return;
  }
  ip = host.data();
  port = static_cast<int>(parse_integer(service.data()).value_or(0));
}

}  // namespace

connection::connection(descriptor socket, SSL_CTX* tls, int stop_signal)
    : socket_(std::move(socket)),
      stop_signal_(stop_signal),
      deadline_(std::chrono::steady_clock::now() + limits::request_deadline),
      allowance_(limits::header_bytes) {
  ::fcntl(socket_.get(), F_SETFL, O_NONBLOCK);
  if (tls == nullptr) return;
  tls_.reset(SSL_new(tls));
  if (!tls_) throw std::bad_alloc{};
  SSL_set_fd(tls_.get(), socket_.get());
}

connection::~connection() {
  if (tls_ && SSL_is_init_finished(tls_.get()) != 0) SSL_shutdown(tls_.get());
  ::shutdown(socket_.get(), SHUT_WR);
  // Closing with unread input resets the connection, and the client would miss our refusal.
  constexpr int linger_ms = 100;
  pollfd input{socket_.get(), POLLIN, 0};
  for (std::size_t dropped = 0; dropped < 4 * limits::request_bytes;) {
    if (std::chrono::steady_clock::now() > deadline_ || ::poll(&input, 1, linger_ms) <= 0) break;
    const auto got = ::recv(socket_.get(), buffer_.data(), buffer_.size(), 0);
    if (got <= 0) break;
    dropped += static_cast<std::size_t>(got);
  }
}

bool connection::wait_for(short event) const {
  const std::chrono::milliseconds timeout = limits::client_timeout;
  std::array<pollfd, 2> waited{{{socket_.get(), event, 0}, {stop_signal_, POLLIN, 0}}};
  return std::chrono::steady_clock::now()<deadline_&& ::poll(
             waited.data(), waited.size(), static_cast<int>(timeout.count()))> 0 &&
         waited[0].revents != 0;
}

ssize_t connection::transfer(short event, const auto& attempt) {
  for (;;) {
    if (tls_) ERR_clear_error();
    const ssize_t moved = attempt();
    if (moved > 0) return moved;
    if (tls_) {
      const int reason = SSL_get_error(tls_.get(), static_cast<int>(moved));
      if (reason != SSL_ERROR_WANT_READ && reason != SSL_ERROR_WANT_WRITE) return -1;
      event = reason == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT;
    } else if (moved == 0 || (errno != EAGAIN && errno != EINTR)) {
      return -1;
    }
    if (!wait_for(event)) return -1;
  }
}

bool connection::handshake() {
  return !tls_ || transfer(POLLIN, [&] { return SSL_accept(tls_.get()); }) > 0;
}

ssize_t connection::read(char* buffer, std::size_t size) {
  if (allowance_ == 0) return -1;
  if (unread_.empty()) {
    const auto got = transfer(POLLIN, [&]() -> ssize_t {
      if (tls_) return SSL_read(tls_.get(), buffer_.data(), static_cast<int>(buffer_.size()));
      return ::recv(socket_.get(), buffer_.data(), buffer_.size(), 0);
    });
    if (got < 0) return -1;
    unread_ = {buffer_.data(), static_cast<std::size_t>(got)};
  }
  const auto taken = unread_.copy(buffer, std::min(size, allowance_));
  unread_.remove_prefix(taken);
  allowance_ -= taken;
  return static_cast<ssize_t>(taken);
}

ssize_t connection::write(const char* bytes, std::size_t size) {
  // The time that the handler took is not the client's.
  deadline_ = std::chrono::steady_clock::now() + limits::request_deadline;
  for (std::string_view rest{bytes, size}; !rest.empty();) {
    const auto sent = transfer(POLLOUT, [&]() -> ssize_t {
      if (tls_) return SSL_write(tls_.get(), rest.data(), static_cast<int>(rest.size()));
      return ::send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
    });
    if (sent < 0) return -1;
    rest.remove_prefix(static_cast<std::size_t>(sent));
  }
  return static_cast<ssize_t>(size);
}

void connection::get_remote_ip_and_port(std::string& ip, int& port) const {
  describe_end(socket_.get(), ::getpeername, ip, port);
}

void connection::get_local_ip_and_port(std::string& ip, int& port) const {
  describe_end(socket_.get(), ::getsockname, ip, port);
}

}  // namespace budi
