#include "net/http/http_client.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <memory>
#include <utility>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/crypto.hpp"
#include "storage/os/curl_library.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

/// `cloud sync` asks the daemon while there is one, so the daemon has to go first.
constexpr std::string_view local_network_hint =
    "; macOS may be keeping budi off the local network. Allow it in System Settings, under Privacy "
    "& Security, Local Network. If it is not listed there, run `budi autostart uninstall`, and "
    "then `budi cloud sync` in Terminal, which needs no permission";

http_response no_answer(std::string reason) { return {0, std::move(reason)}; }

/// libcurl's form of `sha256:HEX`.
std::string pin_for_curl(std::string_view pin) {
  std::string escaped;
  for (auto digits = after_last(pin, ':'); digits.size() >= 2; digits.remove_prefix(2))
    escaped.append("%").append(digits.substr(0, 2));
  return "sha256//" + to_base64(percent_decode(escaped));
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
    set(CURLOPT_TIMEOUT, static_cast<long>(request.timeout.count()));
    set(CURLOPT_ERRORBUFFER, error_.data());
    set(CURLOPT_WRITEFUNCTION, on_body);
    set(CURLOPT_WRITEDATA, this);
    set(CURLOPT_HEADERFUNCTION, on_header);
    set(CURLOPT_HEADERDATA, this);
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
          "this libcurl lacks an option that budi needs; install version 7.61 or later");
    const auto code = perform(cancel);
    if (code != CURLE_OK) return no_answer(explain(code));
    long status = 0;
    curl().easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &status);
    response_.status = static_cast<int>(status);
    return std::move(response_);
  }

 private:
  static std::size_t on_body(char* bytes, std::size_t /*one*/, std::size_t size, void* self) {
    auto& me = *static_cast<transfer*>(self);
    if (me.response_.body.size() + size > me.request_.reply_bytes) return 0;
    me.response_.body.append(bytes, size);
    return size;
  }

  static std::size_t on_header(char* bytes, std::size_t /*one*/, std::size_t size, void* self) {
    auto& headers = static_cast<transfer*>(self)->response_.headers;
    const std::string_view line{bytes, size};
    // A proxy's answer or a redirect may have come before.
    if (line.starts_with("HTTP/")) headers.clear();
    if (const auto colon = line.find(':'); colon != std::string_view::npos)
      headers[lower_case(line.substr(0, colon))] = trim(line.substr(colon + 1));
    return size;
  }

  void add_header(const std::string& line) {
    headers_.reset(curl().slist_append(headers_.release(), printable(line).c_str()));
  }

  CURLcode perform(const wake_signal* cancel) {
    const std::unique_ptr<CURLM, CURLMcode (*)(CURLM*)> multi{curl().multi_init(),
                                                              curl().multi_cleanup};
    curl().multi_add_handle(multi.get(), easy_.get());
    curl_waitfd cancelled{static_cast<curl_socket_t>(cancel == nullptr ? -1 : cancel->handle()),
                          CURL_WAIT_POLLIN, 0};
    int count = 0;
    while (curl().multi_perform(multi.get(), &count) == CURLM_OK && count > 0 &&
           cancelled.revents == 0) {
      curl().multi_wait(multi.get(), &cancelled, cancel == nullptr ? 0 : 1, 1000, nullptr);
    }
    const auto* done = curl().multi_info_read(multi.get(), &count);
    const auto code = done == nullptr ? CURLE_ABORTED_BY_CALLBACK : done->data.result;
    curl().multi_remove_handle(multi.get(), easy_.get());
    return code;
  }

  /// From macOS 15, a program that launchd started gets this error until it has the permission.
  bool may_lack_local_network() const {
    long number = 0;
    curl().easy_getinfo(easy_.get(), CURLINFO_OS_ERRNO, &number);
    return this_system() == system_kind::macos && number == EHOSTUNREACH;
  }

  std::string explain(CURLcode code) const {
    if (code == CURLE_ABORTED_BY_CALLBACK)
      return "the request was cancelled because budi is stopping";
    if (code == CURLE_WRITE_ERROR)
      return fmt::format("the reply is over the limit of {} MiB",
                         request_.reply_bytes / limits::mib);
    auto text = printable(error_[0] != '\0' ? error_.data() : curl().easy_strerror(code));
    if (code == CURLE_COULDNT_CONNECT && may_lack_local_network())
      return text + std::string{local_network_hint};
    if (code != CURLE_PEER_FAILED_VERIFICATION && code != CURLE_SSL_PINNEDPUBKEYNOTMATCH)
      return text;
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
  // Its successor came in 7.85, and newer headers warn of its name.
  constexpr auto protocols = static_cast<CURLoption>(181);
  one.set(protocols, long{CURLPROTO_HTTPS});
  one.set(CURLOPT_FOLLOWLOCATION, request.follows_redirects ? 1L : 0L);
  one.set(CURLOPT_MAXREDIRS, limits::redirects);
  one.set(CURLOPT_SSLVERSION, long{CURL_SSLVERSION_TLSv1_2});
  const auto& [ca_file, pin] = request.trust;
  if (!pin.empty()) {
    // The key takes the place of an authority. libcurl checks it before it sends anything.
    one.set(CURLOPT_PINNEDPUBLICKEY, pin_for_curl(pin).c_str());
    one.set(CURLOPT_SSL_VERIFYPEER, 0L);
  } else if (!ca_file.empty()) {
    one.set(CURLOPT_CAINFO, ca_file.c_str());
  }
  // Windows would refuse a certificate whose list of revocations is missing or out of reach, as
  // with a private authority or behind a company's proxy. Other systems ignore this.
  one.set(CURLOPT_SSL_OPTIONS, long{CURLSSLOPT_REVOKE_BEST_EFFORT});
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
