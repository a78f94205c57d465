#include "net/http/loopback_guard.hpp"

#include "messages/basics/text.hpp"
#include "net/http/responses.hpp"

namespace budi {

std::optional<http_response> refuse_foreign(const http_request& request, std::uint16_t port) {
  if (request.from_other_user) {
    return error_response(403, "this daemon belongs to another user; start your own with --port");
  }
  const auto host = lower_case(value_in(request.headers, "host"));
  const auto origin = lower_case(value_in(request.headers, "origin"));
  const auto suffix = ":" + std::to_string(port);
  bool host_is_ours = false;
  bool origin_is_ours = !request.headers.contains("origin");
  for (const std::string name : {"127.0.0.1", "localhost", "[::1]"}) {
    const auto with_port = name + suffix;
    host_is_ours = host_is_ours || host == name || host == with_port;
    origin_is_ours = origin_is_ours || origin == "http://" + with_port;
  }
  if (!host_is_ours) return error_response(403, "invalid Host header");
  if (!origin_is_ours) return error_response(403, "requests from other origins are refused");
  return std::nullopt;
}

}  // namespace budi
