#include "net/http/http_client.hpp"

#include <fmt/core.h>
#include <openssl/ssl.h>

#include <array>
#include <memory>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/server/certificate.hpp"
#include "storage/os/curl_library.hpp"

namespace budi {

namespace {

http_response no_answer(std::string reason) { return {0, std::move(reason)}; }

/// With a pin, the one trusted certificate is the one that holds the pinned key. OpenSSL still
/// checks its dates, and curl its name.
int verify_pinned(X509_STORE_CTX* chain, void* pin) {
  auto* presented = X509_STORE_CTX_get0_cert(chain);
  if (public_key_pin(presented) != *static_cast<const std::string*>(pin)) {
    X509_STORE_CTX_set_error(chain, X509_V_ERR_CERT_UNTRUSTED);
    return 0;
  }
  X509_STORE_add_cert(X509_STORE_CTX_get0_store(chain), presented);
  X509_STORE_CTX_set_flags(chain, X509_V_FLAG_PARTIAL_CHAIN);
  return X509_verify_cert(chain);
}

CURLcode install_pin(CURL* /*easy*/, void* context, void* pin) {
  SSL_CTX_set_cert_verify_callback(static_cast<SSL_CTX*>(context), verify_pinned, pin);
  return CURLE_OK;
}

/// One request and its response.
class transfer {
 public:
  explicit transfer(const outgoing_request& request) : request_(request) {
    set(CURLOPT_URL, request.url.c_str());
    set(CURLOPT_NOSIGNAL, 1L);
    set(CURLOPT_USERAGENT, "budi/" BUDI_VERSION);
    set(CURLOPT_HTTP_VERSION, long{CURL_HTTP_VERSION_1_1});
    set(CURLOPT_ACCEPT_ENCODING, "");
    set(CURLOPT_CONNECTTIMEOUT, long{std::chrono::seconds{limits::connect_timeout}.count()});
    set(CURLOPT_TIMEOUT, long{request.timeout.count()});
    set(CURLOPT_ERRORBUFFER, error_.data());
    set(CURLOPT_WRITEFUNCTION, on_body);
    set(CURLOPT_WRITEDATA, this);
    // Without it, a timeout still waits for a name lookup that hangs. Before 7.87 it is unknown.
    constexpr auto quick_exit = static_cast<CURLoption>(322);
    curl().easy_setopt(easy_.get(), quick_exit, 1L);
    add_header("Expect:");
    for (const auto& [name, value] : request.headers)
      add_header(fmt::format("{}: {}", name, value));
    if (request.method == "POST") {
      add_header("Content-Type: application/json");
      set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body.size()));
      set(CURLOPT_POSTFIELDS, request.body.data());
    }
    set(CURLOPT_HTTPHEADER, headers_.get());
  }

  void set(CURLoption option, auto value) {
    accepted_ = curl().easy_setopt(easy_.get(), option, value) == CURLE_OK && accepted_;
  }

  http_response run(const wake_signal* cancel) {
    if (cancel != nullptr && cancel->is_raised())
      return no_answer(explain(CURLE_ABORTED_BY_CALLBACK));
    if (!accepted_)
      return no_answer(
          "this libcurl lacks an option that budi needs; it must be built with OpenSSL");
    const auto code = perform(cancel);
    if (code != CURLE_OK) return no_answer(explain(code));
    long status = 0;
    curl().easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &status);
    response_.status = static_cast<int>(status);
    for (curl_header* header = nullptr;
         (header = curl().easy_nextheader(easy_.get(), CURLH_HEADER, -1, header)) != nullptr;) {
      response_.headers[lower_case(header->name)] = header->value;
    }
    return std::move(response_);
  }

 private:
  static std::size_t on_body(char* bytes, std::size_t /*one*/, std::size_t size, void* self) {
    auto& me = *static_cast<transfer*>(self);
    if (me.response_.body.size() + size > me.request_.reply_bytes) return 0;
    me.response_.body.append(bytes, size);
    return size;
  }

  void add_header(const std::string& line) {
    headers_.reset(curl().slist_append(headers_.release(), printable(line).c_str()));
  }

  CURLcode perform(const wake_signal* cancel) {
    const std::unique_ptr<CURLM, CURLMcode (*)(CURLM*)> multi{curl().multi_init(),
                                                              curl().multi_cleanup};
    curl().multi_add_handle(multi.get(), easy_.get());
    curl_waitfd cancelled{cancel == nullptr ? -1 : cancel->fd(), CURL_WAIT_POLLIN, 0};
    int count = 0;
    while (curl().multi_perform(multi.get(), &count) == CURLM_OK && count > 0 &&
           cancelled.revents == 0) {
      curl().multi_poll(multi.get(), &cancelled, 1, 1000, nullptr);
    }
    const auto* done = curl().multi_info_read(multi.get(), &count);
    const auto code = done == nullptr ? CURLE_ABORTED_BY_CALLBACK : done->data.result;
    curl().multi_remove_handle(multi.get(), easy_.get());
    return code;
  }

  std::string explain(CURLcode code) const {
    if (code == CURLE_ABORTED_BY_CALLBACK)
      return "the request was cancelled because budi is stopping";
    if (code == CURLE_WRITE_ERROR)
      return fmt::format("the reply is over the limit of {} MiB",
                         request_.reply_bytes / limits::mib);
    auto text = printable(error_[0] != '\0' ? error_.data() : curl().easy_strerror(code));
    if (code != CURLE_PEER_FAILED_VERIFICATION) return text;
    return text +
           (request_.trust.pin.empty()
                ? "; if the server uses a private certificate, name it in ca_file or SSL_CERT_FILE"
                : "; the certificate is not the one that the invite named, so ask for a new "
                  "invite");
  }

  const outgoing_request& request_;
  std::array<char, CURL_ERROR_SIZE> error_{};
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl().slist_free_all};
  std::unique_ptr<CURL, void (*)(CURL*)> easy_{curl().easy_init(), curl().easy_cleanup};
  bool accepted_ = true;
  http_response response_;
};

}  // namespace

http_response send_https(const outgoing_request& request, const wake_signal* cancel) try {
  if (!is_https(request.url))
    return no_answer("budi only sends over HTTPS; use an address that starts with https://");
  transfer one{request};
  one.set(CURLOPT_PROTOCOLS_STR, "https");
  one.set(CURLOPT_FOLLOWLOCATION, request.follows_redirects ? 1L : 0L);
  one.set(CURLOPT_MAXREDIRS, limits::redirects);
  one.set(CURLOPT_SSLVERSION, long{CURL_SSLVERSION_TLSv1_2});
  const auto& [ca_file, pin] = request.trust;
  if (!pin.empty()) {
    one.set(CURLOPT_SSL_CTX_FUNCTION, install_pin);
    one.set(CURLOPT_SSL_CTX_DATA, &pin);
    one.set(CURLOPT_CAINFO, nullptr);
  } else if (!ca_file.empty()) {
    one.set(CURLOPT_CAINFO, ca_file.c_str());
  }
  return one.run(cancel);
} catch (const failure& problem) {
  return no_answer(problem.what());
}

http_response ask_daemon(std::uint16_t port, const http_request& request,
                         std::chrono::seconds timeout) try {
  constexpr std::size_t largest_reply = 256 * limits::mib;
  outgoing_request out{.method = request.method,
                       .url = fmt::format("http://127.0.0.1:{}{}", port, request.path),
                       .headers = request.headers,
                       .body = request.body,
                       .timeout = timeout,
                       .reply_bytes = largest_reply};
  char separator = '?';
  for (const auto& [name, value] : request.query) {
    out.url += fmt::format("{}{}={}", std::exchange(separator, '&'), name, percent_encode(value));
  }
  transfer one{out};
  one.set(CURLOPT_PROXY, "");
  return one.run(nullptr);
} catch (const failure& problem) {
  return no_answer(problem.what());
}

std::string percent_encode(std::string_view text) {
  std::string encoded;
  for (const char c : text) {
    const bool plain = is_ascii_alphanumeric(c) || contains("-._~", {&c, 1});
    encoded += plain ? std::string{c} : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return encoded;
}

}  // namespace budi
