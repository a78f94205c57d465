#pragma once

#include "net/http/connection.hpp"

namespace budi {

/// Reads a request's line and headers ahead of httplib, and puts back those that httplib may see.
/// False if the client has left, or has exceeded a limit and been told so.
bool screen_request_head(connection& client);

}  // namespace budi
