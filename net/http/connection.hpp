#pragma once

#include <httplib.h>

#include <array>
#include <chrono>
#include <memory>

#include "storage/files.hpp"

namespace budi {

/// One accepted socket, with or without TLS. It bounds the bytes and the time that a client can
/// take, which httplib's own streams do not.
class connection final : public httplib::Stream {
 public:
  /// `tls` may be null. Waiting for a request ends when `stop_signal` becomes readable.
  connection(descriptor socket, SSL_CTX* tls, int stop_signal);
  ~connection() override;

  bool handshake();
  /// How much more may be read.
  void allow(std::size_t bytes) { allowance_ = bytes; }

  bool is_readable() const override { return true; }
  bool is_writable() const override { return true; }
  ssize_t read(char* buffer, std::size_t size) override;
  ssize_t write(const char* bytes, std::size_t size) override;
  void get_remote_ip_and_port(std::string& ip, int& port) const override;
  void get_local_ip_and_port(std::string& ip, int& port) const override;
  socket_t socket() const override { return socket_.get(); }

 private:
  bool wait_for(short event) const;
  /// Repeats a socket or TLS call until it has moved some bytes, or failed.
  ssize_t transfer(short event, const auto& attempt);

  descriptor socket_;
  std::unique_ptr<SSL, void (*)(SSL*)> tls_{nullptr, SSL_free};
  int stop_signal_;
  std::chrono::steady_clock::time_point deadline_;
  std::size_t allowance_;
  std::array<char, 16384> buffer_{};
  std::string_view unread_;
};

}  // namespace budi
