#include "net/http/responses.hpp"

#include <fmt/core.h>

#include "messages/basics/json.hpp"
#include "messages/basics/text.hpp"

namespace budi {

http_response error_response(int status, std::string_view text) {
  return {status, json_object([&](json_writer& out) {
            out.field("ok", false);
            out.field("error", text);
          })};
}

http_response error_response(const failure& problem) {
  switch (problem.code()) {
    case error_code::invalid_input: return error_response(400, problem.what());
    case error_code::not_found: return error_response(404, problem.what());
    case error_code::failed: return error_response(500, problem.what());
    default: return error_response(503, problem.what());
  }
}

http_response no_such_route(const http_request& request) {
  return error_response(404, fmt::format("no such route: {} {}", request.method, request.path));
}

std::string describe_failure(const http_response& response) {
  const auto text = error_text(response);
  if (response.status == 0) return text;
  const auto status = fmt::format("the server answered {}", response.status);
  return text.starts_with("HTTP ") ? status : status + ": " + text;
}

std::string error_text(const http_response& response) {
  constexpr std::size_t longest = 600;
  if (response.status == 0) return response.body;
  const json_document body{response.body};
  for (const auto said : {body["error"], body["error"]["message"], body["message"]}) {
    if (!said.text().empty()) return printable(clean_text(said.text(), longest));
  }
  return fmt::format("HTTP {}", response.status);
}

}  // namespace budi
