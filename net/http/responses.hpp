#pragma once

#include <string_view>

#include "messages/basics/error.hpp"
#include "messages/http.hpp"

namespace budi {

/// `{"ok":false,"error":text}`.
http_response error_response(int status, std::string_view text);
/// The same, with the status that suits the failure.
http_response error_response(const failure& problem);

http_response no_such_route(const http_request& request);

/// What an error response of ours or of the cloud says, cut to a length that suits one line.
std::string error_text(const http_response& response);
/// The same, with the status.
std::string describe_failure(const http_response& response);

}  // namespace budi
