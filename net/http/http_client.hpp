#pragma once

#include <chrono>
#include <cstdint>
#include <string>

#include "messages/http.hpp"
#include "storage/os/sockets.hpp"

namespace budi {

/// Sends over HTTPS, and nothing else: the certificate is verified, redirects are not followed,
/// and the proxy variables are honoured. It blocks, and gives up when `cancel` is raised.
http_response send_https(const outgoing_request& request, const wake_signal* cancel = nullptr);

/// Plain HTTP to this machine's daemon, past any proxy. It waits as long as the daemon takes.
http_response ask_daemon(std::uint16_t port, const http_request& request,
                         std::chrono::seconds timeout = std::chrono::seconds{0});

/// The same text with everything but letters, digits and `-._~` percent-encoded.
std::string percent_encode(std::string_view text);

}  // namespace budi
