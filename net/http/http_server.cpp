#include "net/http/http_server.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <optional>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/http/acceptor.hpp"
#include "net/http/connection.hpp"
#include "net/http/request_head.hpp"
#include "net/http/responses.hpp"
#include "net/log.hpp"

namespace budi {

namespace {

/// Carries `http_request::from_other_user` through httplib. No client can send this name.
constexpr const char* other_user_mark = ":other-user";
/// Likewise, for a chunked body that was not read to its end.
constexpr const char* excess_mark = ":excess";
/// Every response of ours has this header, and none of httplib's own.
constexpr const char* no_sniffing = "X-Content-Type-Options";

http_request translate(const httplib::Request& in) {
  http_request out{.method = in.method == "HEAD" ? "GET" : in.method,
                   .path = in.path,
                   .body = in.body,
                   .peer = in.remote_addr,
                   .from_other_user = in.has_header(other_user_mark)};
  const auto add = [](text_map& values, const std::string& name, const std::string& value) {
    const auto [entry, added] = values.emplace(name, value);
    if (!added) entry->second += "," + value;
  };
  for (const auto& [name, value] : in.params) add(out.query, name, value);
  for (const auto& [name, value] : in.headers) add(out.headers, lower_case(name), value);
  return out;
}

void translate(const http_response& in, httplib::Response& out) {
  out.status = in.status;
  for (const auto& [name, value] : in.headers) out.set_header(name, value);
  if (!out.has_header("Cache-Control")) out.set_header("Cache-Control", "no-store");
  out.set_header(no_sniffing, "nosniff");
  if (!in.body.empty()) out.set_content(in.body, in.content_type);
}

}  // namespace

/// httplib binds, parses requests and writes responses. Its accept loop ends at most errors, and
/// its routes are regular expressions that a long path overflows the stack with, so neither is
/// used.
class http_server::impl final : public httplib::Server {
 public:
  explicit impl(const http_server_options& options)
      : tls_(options.tls), body_bytes_(options.body_bytes) {
    // httplib's default, SO_REUSEPORT, would let two servers share the port unnoticed.
    set_socket_options([](socket_t socket) { claim_port(static_cast<socket_handle>(socket)); });
    set_tcp_nodelay(true);
    set_payload_max_length(body_bytes_);
    take_socket_error();
    int bound = options.port;
    if (bound == 0) {
      bound = bind_to_any_port(options.host);
    } else if (!bind_to_port(options.host, bound)) {
      bound = -1;
    }
    if (bound < 0) {
      const auto cause = take_socket_error();
      throw failure{
          error_code::failed,
          fmt::format("cannot listen on {}:{}: {}; choose another port with --port", options.host,
                      options.port, cause.empty() ? "no such address" : cause)};
    }
    port_ = static_cast<std::uint16_t>(bound);
    acceptor_.emplace(static_cast<socket_handle>(svr_sock_.load()), stopping_);
  }

  std::uint16_t port() const { return port_; }

  void start(http_handler handler) {
    handler_ = std::move(handler);
    const auto answer = [this](const httplib::Request& in, httplib::Response& out) {
      translate(respond(in), out);
    };
    // Only a POST has its body read, and only if it does not announce one that is too large.
    set_pre_routing_handler([=, this](const httplib::Request& in, httplib::Response& out) {
      if (in.method == "POST" && !is_too_large(in)) return HandlerResponse::Unhandled;
      answer(in, out);
      return HandlerResponse::Handled;
    });
    // With no routes, httplib reads a POST's body and then finds a 404. It takes a body that we
    // have stopped reading for a malformed one.
    set_error_handler(Handler{[=, this](const httplib::Request& in, httplib::Response& out) {
      const bool is_answered = out.has_header(no_sniffing);
      if (!is_answered && (out.status == 404 || is_too_large(in))) answer(in, out);
    }});
    acceptor_->start([this](socket_handle socket) { serve_client(socket); });
  }

 private:
  bool is_too_large(const httplib::Request& in) const {
    return in.body.size() > body_bytes_ || in.has_header(excess_mark) ||
           std::strtoull(in.get_header_value("Content-Length").c_str(), nullptr, 10) > body_bytes_;
  }

  http_response respond(const httplib::Request& in) const {
    if (is_too_large(in)) {
      return error_response(
          413, fmt::format("Request body exceeds {} MiB limit", body_bytes_ / limits::mib));
    }
    try {
      return handler_(translate(in));
    } catch (const std::exception& error) {
      log_warning(fmt::format("{} {} failed: {}", in.method, in.path, error.what()));
      return error_response(500, "internal server error");
    }
  }

  /// httplib offers no public way to serve a stream of one's own, and its protected one has
  /// taken the addresses too since 0.18.
  template <class Server>
  static bool serve(Server& server, connection& client,
                    const std::function<void(httplib::Request&)>& prepare) {
    bool closed = false;
    if constexpr (requires { server.process_request(client, true, closed, prepare); }) {
      return server.process_request(client, true, closed, prepare);
    } else {
      const auto socket = static_cast<socket_handle>(client.socket());
      const auto remote = remote_end(socket);
      const auto local = local_end(socket);
      return server.process_request(client, remote.address, remote.port, local.address, local.port,
                                    true, closed, prepare);
    }
  }

  void serve_client(socket_handle socket) {
    connection client{socket, stopping_};
    if (!client.handshake(tls_) || !screen_request_head(client)) return;
    serve(*this, client, [&](httplib::Request& in) {
      client.allow(body_bytes_ + limits::header_bytes,
                   [&in] { in.headers.emplace(excess_mark, "1"); });
      // Without this, httplib waits for the body of a POST that has none.
      if (!in.has_header("Transfer-Encoding") && !in.has_header("Content-Length"))
        in.headers.emplace("Content-Length", "0");
      if (!tls_ && is_other_users(socket)) in.headers.emplace(other_user_mark, "1");
    });
  }

  using httplib::Server::process_request;

  channel_maker tls_;
  std::size_t body_bytes_;
  std::uint16_t port_ = 0;
  http_handler handler_;
  wake_signal stopping_;
  std::optional<acceptor> acceptor_;  ///< Last, so that its threads end first.
};

http_server::http_server(const http_server_options& options)
    : impl_(std::make_unique<impl>(options)) {}
http_server::~http_server() = default;
std::uint16_t http_server::port() const { return impl_->port(); }
void http_server::start(http_handler handler) { impl_->start(std::move(handler)); }

}  // namespace budi
