#include "net/http/request_head.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "net/http/responses.hpp"

namespace budi {

namespace {

/// budi has no use for compression, ranges or forms, and each lets a small request cost much.
/// httplib also parses the last two with std::regex, whose stack grows with the text.
bool is_withheld_header(std::string_view line) {
  constexpr std::array<std::string_view, 4> withheld{"accept-encoding", "content-encoding",
                                                     "content-type", "range"};
  return std::ranges::count(withheld, lower_case(trim(line.substr(0, line.find(':'))))) > 0;
}

bool refuse_head(connection& client, int status, std::string_view phrase, std::string_view what,
                 std::size_t limit) {
  const auto body =
      error_response(status, fmt::format("{} exceeds {} KiB limit", what, limit / limits::kib))
          .body;
  const auto reply = fmt::format(
      "HTTP/1.1 {} {}\r\nConnection: close\r\nContent-Type: application/json\r\n"
      "Content-Length: {}\r\n\r\n{}",
      status, phrase, body.size(), body);
  client.write(reply.data(), reply.size());
  return false;
}

}  // namespace

bool screen_request_head(connection& client) {
  std::string head;
  std::string line;
  for (std::size_t total = 0; total < limits::header_bytes; ++total) {
    if (line.size() == limits::header_line_bytes) {
      return head.empty() ? refuse_head(client, 414, "URI Too Long", "Request line", line.size())
                          : refuse_head(client, 400, "Bad Request", "A header", line.size());
    }
    char next = 0;
    if (client.read(&next, 1) != 1) return false;
    line += next;
    if (next != '\n') continue;
    if (head.empty() || !is_withheld_header(line)) head += line;
    if (line == "\r\n" || line == "\n") {
      client.put_back(std::move(head));
      return true;
    }
    line.clear();
  }
  return refuse_head(client, 400, "Bad Request", "Request head", limits::header_bytes);
}

}  // namespace budi
