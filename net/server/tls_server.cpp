#include "net/server/tls_server.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include <array>
#include <mutex>

#include "messages/basics/error.hpp"
#include "net/log.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

using tls_context = std::shared_ptr<SSL_CTX>;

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

class tls_channel final : public secure_channel {
 public:
  tls_channel(SSL_CTX* context, socket_handle socket) : tls_(SSL_new(context), SSL_free) {
    if (!tls_) throw std::bad_alloc{};
    SSL_set_fd(tls_.get(), static_cast<int>(socket));
  }
  ~tls_channel() override {
    if (SSL_is_init_finished(tls_.get()) != 0) SSL_shutdown(tls_.get());
  }

  std::ptrdiff_t handshake() override { return attempt(SSL_accept); }
  std::ptrdiff_t receive(std::span<char> buffer) override {
    return attempt(SSL_read, buffer.data(), static_cast<int>(buffer.size()));
  }
  std::ptrdiff_t send(std::string_view bytes) override {
    return attempt(SSL_write, bytes.data(), static_cast<int>(bytes.size()));
  }
  readiness awaited() const override { return awaited_; }

 private:
  template <class... Arguments>
  std::ptrdiff_t attempt(const auto& call, Arguments... arguments) {
    ERR_clear_error();
    const int moved = call(tls_.get(), arguments...);
    if (moved > 0) return moved;
    const int reason = SSL_get_error(tls_.get(), moved);
    if (reason != SSL_ERROR_WANT_READ && reason != SSL_ERROR_WANT_WRITE) return socket_closed;
    awaited_ = reason == SSL_ERROR_WANT_READ ? readiness::readable : readiness::writable;
    return socket_not_ready;
  }

  std::unique_ptr<SSL, void (*)(SSL*)> tls_;
  readiness awaited_ = readiness::readable;
};

}  // namespace

channel_maker tls_channels(const tls_identity& identity) {
  return [tls = std::make_shared<renewing_tls>(identity)](socket_handle socket) {
    return std::make_unique<tls_channel>(tls->current().get(), socket);
  };
}

}  // namespace budi
