#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "messages/http.hpp"
#include "messages/limits.hpp"
#include "net/http/secure_channel.hpp"

namespace budi {

struct http_server_options {
  std::string host = "127.0.0.1";
  std::uint16_t port = 0;  ///< 0 picks a free one.
  channel_maker tls;       ///< Empty for plain HTTP.
  std::size_t body_bytes = limits::request_bytes;
};

/// Called from many threads at once.
using http_handler = std::function<http_response(const http_request&)>;

/// HTTP/1.1, one request to a connection, within the limits of messages/limits.hpp.
/// The process must ignore SIGPIPE if it uses TLS.
class http_server {
 public:
  /// Binds. Clients queue up until `start`.
  explicit http_server(const http_server_options& options);
  /// Waits for the handlers that are running.
  ~http_server();

  std::uint16_t port() const;
  void start(http_handler handler);

 private:
  class impl;
  std::unique_ptr<impl> impl_;
};

}  // namespace budi
