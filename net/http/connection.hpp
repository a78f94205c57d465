#pragma once

#include <httplib.h>

#include <array>
#include <chrono>
#include <memory>

#include "net/http/secure_channel.hpp"

namespace budi {

/// One accepted socket, with or without TLS. It bounds the bytes and the time that a client can
/// take, which httplib's own streams do not.
class connection final : public httplib::Stream {
 public:
  /// Takes the socket. Waiting for a request ends when `stop` is raised.
  connection(socket_handle socket, const wake_signal& stop);
  ~connection() override;

  /// Does nothing if `secure` is empty.
  bool handshake(const channel_maker& secure);
  /// How much more may be read. `on_excess` is called if more is wanted.
  void allow(std::size_t bytes, std::function<void()> on_excess) {
    allowance_ = bytes;
    on_excess_ = std::move(on_excess);
  }

  /// Has `read` give `head` and then end, until `allow` is called. So httplib can take no header
  /// from what follows it.
  void put_back(std::string head) {
    head_ = std::move(head);
    unread_head_ = head_;
    allowance_ = 0;
  }

  bool is_readable() const override { return true; }
  bool is_writable() const override { return true; }
  ssize_t read(char* buffer, std::size_t size) override;
  ssize_t write(const char* bytes, std::size_t size) override;
  void get_remote_ip_and_port(std::string& ip, int& port) const override;
  void get_local_ip_and_port(std::string& ip, int& port) const override;
  socket_t socket() const override { return static_cast<socket_t>(socket_); }

 private:
  /// Repeats a socket or TLS call until it has moved some bytes, or failed.
  std::ptrdiff_t transfer(readiness wanted, const auto& attempt);

  socket_handle socket_;
  std::unique_ptr<secure_channel> tls_;
  const wake_signal& stop_;
  std::chrono::steady_clock::time_point deadline_;
  std::size_t allowance_;
  std::function<void()> on_excess_;
  std::array<char, 16384> buffer_{};
  std::string_view unread_;
  std::string head_;
  std::string_view unread_head_;
};

}  // namespace budi
