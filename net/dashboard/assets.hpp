#pragma once

#include <optional>

#include "messages/http.hpp"

namespace budi {

/// The dashboard's page or one of its files, if that is what is asked for.
std::optional<http_response> dashboard_asset(const http_request& request);

}  // namespace budi
