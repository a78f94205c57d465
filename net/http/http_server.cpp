#include "net/http/http_server.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <mutex>
#include <thread>

#include "messages/basics/text.hpp"
#include "net/http/connection.hpp"
#include "net/http/responses.hpp"
#include "net/log.hpp"
#include "storage/os/peer_user.hpp"

namespace budi {

namespace {

using tls_context = std::shared_ptr<SSL_CTX>;

/// Carries `http_request::from_other_user` through httplib. No client can send this name.
constexpr const char* other_user_mark = ":other-user";

tls_context load_tls(const tls_identity& identity) {
  tls_context context{SSL_CTX_new(TLS_server_method()), SSL_CTX_free};
  if (!context ||
      SSL_CTX_use_certificate_chain_file(context.get(), identity.certificate.c_str()) != 1 ||
      SSL_CTX_use_PrivateKey_file(context.get(), identity.key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context.get()) != 1) {
    throw failure{error_code::failed,
                  fmt::format("cannot use the certificate {} with the key {}; both must be "
                              "readable PEM files that belong together",
                              identity.certificate.string(), identity.key.string())};
  }
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  // Clients connect minutes apart and never resume a session.
  SSL_CTX_set_num_tickets(context.get(), 0);
  SSL_CTX_set_session_cache_mode(context.get(), SSL_SESS_CACHE_OFF);
  return context;
}

/// Follows the certificate's files, so that a renewal needs no restart.
class renewing_tls {
 public:
  explicit renewing_tls(const tls_identity& identity)
      : identity_(identity), stamps_(stamps()), context_(load_tls(identity)) {}

  tls_context current() {
    const std::scoped_lock lock{mutex_};
    try {
      if (const auto latest = stamps(); std::exchange(stamps_, latest) != latest)
        context_ = load_tls(identity_);
    } catch (const failure& problem) {
      log_warning(problem.what());
    }
    return context_;
  }

 private:
  using stamp_pair = std::array<std::optional<file_stamp>, 2>;
  stamp_pair stamps() const { return {stamp_of(identity_.certificate), stamp_of(identity_.key)}; }

  tls_identity identity_;
  std::mutex mutex_;
  stamp_pair stamps_;
  tls_context context_;
};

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
  out.set_header("X-Content-Type-Options", "nosniff");
  if (!in.body.empty()) out.set_content(in.body, in.content_type);
}

}  // namespace

class http_server::impl final : public httplib::Server {
 public:
  explicit impl(const http_server_options& options) : body_bytes_(options.body_bytes) {
    if (options.tls) tls_.emplace(*options.tls);
    new_task_queue = [] { return new httplib::ThreadPool{limits::connections}; };
    // httplib's default, SO_REUSEPORT, would let two servers share the port unnoticed.
    set_socket_options([](int socket) {
      const int on = 1;
      ::setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    });
    set_tcp_nodelay(true);
    set_payload_max_length(body_bytes_);
    errno = 0;
    int bound = options.port;
    if (bound == 0) {
      bound = bind_to_any_port(options.host);
    } else if (!bind_to_port(options.host, bound)) {
      bound = -1;
    }
    if (bound < 0) {
      const auto cause = errno == 0 ? "no such address" : std::generic_category().message(errno);
      throw failure{error_code::failed,
                    fmt::format("cannot listen on {}:{}: {}; choose another port with --port",
                                options.host, options.port, cause)};
    }
    port_ = static_cast<std::uint16_t>(bound);
    // httplib's backlog of five drops clients that arrive together.
    ::listen(svr_sock_, SOMAXCONN);
  }

  ~impl() override {
    stopping_.raise();
    const descriptor listening{svr_sock_.exchange(INVALID_SOCKET)};
    ::shutdown(listening.get(), SHUT_RDWR);
    if (acceptor_.joinable()) acceptor_.join();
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
    Post(R"([\s\S]*)", answer);
    acceptor_ = std::thread{[this] { listen_after_bind(); }};
  }

 private:
  bool is_too_large(const httplib::Request& in) const {
    return in.body.size() > body_bytes_ ||
           in.get_header_value<std::uint64_t>("Content-Length") > body_bytes_;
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

  bool process_and_close_socket(socket_t socket) override {
    connection client{descriptor{socket}, tls_ ? tls_->current().get() : nullptr, stopping_.fd()};
    bool closed = false;
    return client.handshake() && process_request(client, true, closed, [&](httplib::Request& in) {
             client.allow(body_bytes_ + limits::header_bytes);
             // No compression, ranges or forms: each is a way to make a small request cost much.
             for (const auto* name : {"Accept-Encoding", "Content-Encoding", "Content-Type"}) {
               in.headers.erase(name);
             }
             in.ranges.clear();
             // Without this, httplib waits for the body of a POST that has none.
             if (!in.has_header("Transfer-Encoding")) in.headers.emplace("Content-Length", "0");
             const auto user = tls_ ? std::nullopt : peer_user(socket);
             if (user && *user != ::geteuid() && *user != 0)
               in.headers.emplace(other_user_mark, "1");
           });
  }

  std::optional<renewing_tls> tls_;
  std::size_t body_bytes_;
  std::uint16_t port_ = 0;
  http_handler handler_;
  wake_signal stopping_;
  std::thread acceptor_;
};

http_server::http_server(const http_server_options& options)
    : impl_(std::make_unique<impl>(options)) {}
http_server::~http_server() = default;
std::uint16_t http_server::port() const { return impl_->port(); }
void http_server::start(http_handler handler) { impl_->start(std::move(handler)); }

}  // namespace budi
