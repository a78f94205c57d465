#pragma once

#include <map>
#include <string>
#include <string_view>

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"

namespace budi {

using text_map = std::map<std::string, std::string, std::less<>>;

/// The value under `name`, or empty text.
inline std::string value_in(const text_map& values, std::string_view name) {
  const auto found = values.find(name);
  return found == values.end() ? "" : found->second;
}

/// A request that one of our servers has received.
struct http_request {
  std::string method = "GET";
  std::string path;  ///< Decoded, without the query.
  text_map query;    ///< The values of a repeated name are joined with commas.
  text_map headers;  ///< By lower-case name.
  std::string body;
  std::string peer;              ///< The client's address.
  bool from_other_user = false;  ///< The system says that another local user has connected.

  bool is(std::string_view wanted_method, std::string_view wanted_path) const {
    return method == wanted_method && path == wanted_path;
  }
};

/// Whom to believe that a server is who it says. With neither, the system's authorities.
struct tls_trust {
  std::string ca_file;
  std::string pin;  ///< See `public_key_pin`. It takes the place of any authority.

  bool operator==(const tls_trust&) const = default;
};

/// A request that we send.
struct outgoing_request {
  std::string method = "GET";
  std::string url;
  text_map headers;
  std::string body;  ///< JSON.
  tls_trust trust;
  std::chrono::seconds timeout = limits::upload_timeout;
  std::size_t reply_bytes = limits::reply_bytes;
  bool follows_redirects = false;  ///< To HTTPS only. Never for a request that carries a key.
};

/// A GET, or with a body a POST, on behalf of whoever holds `key`.
inline outgoing_request bearer_request(std::string url, const std::string& key, std::string body,
                                       tls_trust trust) {
  return {body.empty() ? "GET" : "POST",
          std::move(url),
          {{"Authorization", "Bearer " + key}},
          std::move(body),
          std::move(trust)};
}

inline bool is_https(std::string_view url) {
  return equals_ignoring_case(url.substr(0, 8), "https://");
}

/// Without blanks or a trailing slash.
inline std::string tidy_endpoint(std::string_view url) {
  url = trim(url);
  return std::string{url.substr(0, url.find_last_not_of('/') + 1)};
}

struct http_response {
  int status = 200;  ///< 0 if no answer came; `body` then says why.
  std::string body;
  std::string content_type = "application/json";
  text_map headers;  ///< By lower-case name in a response that we have received.
};

}  // namespace budi
