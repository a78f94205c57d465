#include "net/dashboard/assets.hpp"

#include <algorithm>

#include "storage/os/embedded.hpp"

namespace budi {

namespace {

/// Nothing inline, and nothing from any other host.
constexpr std::string_view security_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for "
    "'script'";

}  // namespace

std::optional<http_response> dashboard_asset(const http_request& request) {
  constexpr std::string_view folder = "/assets/";
  const bool is_page = request.path == "/" || request.path == "/dashboard";
  if (request.method != "GET" || (!is_page && !request.path.starts_with(folder)))
    return std::nullopt;
  const auto name = is_page ? "index.html" : request.path.substr(folder.size());
  const auto files = embedded_dashboard();
  const auto found = std::ranges::find(files, name, &embedded_file::name);
  if (found == files.end()) return std::nullopt;
  const text_map types{{"html", "text/html"},
                       {"css", "text/css"},
                       {"js", "text/javascript"},
                       {"svg", "image/svg+xml"}};
  return http_response{200,
                       std::string{found->bytes},
                       value_in(types, after_last(name, '.')) + "; charset=utf-8",
                       {{"Content-Security-Policy", std::string{security_policy}},
                        {"Referrer-Policy", "no-referrer"}}};
}

}  // namespace budi
