#include "cli/server/serve.hpp"

#include <fmt/core.h>

#include "messages/basics/error.hpp"
#include "net/http/http_server.hpp"
#include "net/log.hpp"
#include "net/server/retention.hpp"
#include "net/server/tls_server.hpp"
#include "storage/os/signals.hpp"

namespace budi {

int run_serve(const server_arguments& args, server_home& home) {
  using namespace std::chrono_literals;
  if (args.certificate.empty() != args.key.empty())
    throw failure{error_code::invalid_input, "--cert and --key go together"};
  stop_signals::hold();
  start_logging(std::nullopt, true);
  const auto given =
      args.key.empty() ? std::nullopt : std::optional<tls_identity>{{args.certificate, args.key}};
  team_api api{*home.pool, args.team};
  http_server server{{args.host, args.port,
                      tls_channels(given ? *given : home.own_certificate(args.host)),
                      limits::envelope_bytes}};
  home.serving(given);
  expire_old_data(*home.pool, std::chrono::days{args.team.retention_days}, now());
  server.start([&](const http_request& request) { return api.handle(request); });
  const auto url = fmt::format(
      "https://{}:{}", contains(args.host, ":") ? "[" + args.host + "]" : args.host, server.port());
  console::line(!args.json ? "listening on " + url : json_object([&](json_writer& out) {
    out.field("url", url);
    out.field("port", server.port());
  }));
  std::fflush(stdout);
  constexpr int minutes_per_purge = 60;
  for (int minute = 1; !stop_signals::pending(1min); ++minute) {
    try {
      // Another instance may have added a name to the certificate.
      if (!given && home.is_shared) home.own_certificate(args.host);
      if (minute % minutes_per_purge == 0)
        expire_old_data(*home.pool, std::chrono::days{args.team.retention_days}, now());
    } catch (const failure& problem) {
      log_warning(problem.what());
    }
  }
  return 0;
}

}  // namespace budi
