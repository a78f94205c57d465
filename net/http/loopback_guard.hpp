#pragma once

#include <cstdint>
#include <optional>

#include "messages/http.hpp"

namespace budi {

/// The local API has no password, so it serves only this user's own programs: no other user, no
/// web page of another origin, and no name that was rebound to the loopback address.
std::optional<http_response> refuse_foreign(const http_request& request, std::uint16_t port);

}  // namespace budi
