#include "net/http/connection.hpp"

#include <algorithm>

#include "messages/limits.hpp"

namespace budi {

using namespace std::chrono_literals;

connection::connection(socket_handle socket, const wake_signal& stop)
    : socket_(socket),
      stop_(stop),
      deadline_(std::chrono::steady_clock::now() + limits::request_deadline),
      allowance_(limits::header_bytes) {
  stop_blocking(socket_);
}

connection::~connection() {
  tls_.reset();
  stop_sending(socket_);
  // Closing with unread input resets the connection, and the client would miss our refusal.
  for (std::size_t dropped = 0; dropped < 4 * limits::request_bytes;) {
    if (std::chrono::steady_clock::now() > deadline_ ||
        !wait_until(socket_, readiness::readable, 100ms))
      break;
    const auto got = receive_some(socket_, buffer_);
    if (got <= 0) break;
    dropped += static_cast<std::size_t>(got);
  }
  close_socket(socket_);
}

std::ptrdiff_t connection::transfer(readiness wanted, const auto& attempt) {
  for (;;) {
    const auto moved = attempt();
    if (moved > 0) return moved;
    if (moved == socket_closed || std::chrono::steady_clock::now() > deadline_ ||
        !wait_until(socket_, tls_ ? tls_->awaited() : wanted, limits::client_timeout, &stop_))
      return -1;
  }
}

bool connection::handshake(const channel_maker& secure) {
  if (secure) tls_ = secure(socket_);
  return !tls_ || transfer(readiness::readable, [&] { return tls_->handshake(); }) > 0;
}

ssize_t connection::read(char* buffer, std::size_t size) {
  if (!unread_head_.empty()) {
    const auto taken = unread_head_.copy(buffer, size);
    unread_head_.remove_prefix(taken);
    return static_cast<ssize_t>(taken);
  }
  if (allowance_ == 0) {
    if (on_excess_) on_excess_();
    return -1;
  }
  if (unread_.empty()) {
    const auto got = transfer(readiness::readable, [&] {
      return tls_ ? tls_->receive(buffer_) : receive_some(socket_, buffer_);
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
    const auto sent = transfer(readiness::writable,
                               [&] { return tls_ ? tls_->send(rest) : send_some(socket_, rest); });
    if (sent < 0) return -1;
    rest.remove_prefix(static_cast<std::size_t>(sent));
  }
  return static_cast<ssize_t>(size);
}

void connection::get_remote_ip_and_port(std::string& ip, int& port) const {
  const auto end = remote_end(socket_);
  ip = end.address;
  port = end.port;
}

void connection::get_local_ip_and_port(std::string& ip, int& port) const {
  const auto end = local_end(socket_);
  ip = end.address;
  port = end.port;
}

}  // namespace budi
