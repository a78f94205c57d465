#include "cli/server/serve.hpp"

#include <fmt/core.h>

#include "cli/server/upkeep.hpp"
#include "messages/basics/error.hpp"
#include "net/http/http_server.hpp"
#include "net/log.hpp"
#include "net/server/retention.hpp"
#include "net/server/tls_server.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/os/signals.hpp"

namespace budi {

using namespace std::chrono_literals;

namespace {

std::optional<outgoing_request> webhook_of(const server_arguments& args, const environment& env) {
  const std::string url{
      trim(args.webhook.empty() ? env.get("BUDI_SERVER_WEBHOOK").value_or("") : args.webhook)};
  if (url.empty()) return std::nullopt;
  if (!is_https(url))
    throw failure{error_code::invalid_input, "the webhook's address must start with https://"};
  return outgoing_request{.method = "POST", .url = url, .trust = with_system_trust({}, env)};
}

void announce(const server_arguments& args, std::uint16_t port) {
  const auto url = fmt::format("https://{}:{}",
                               contains(args.host, ":") ? "[" + args.host + "]" : args.host, port);
  console::line(!args.json ? "listening on " + url : json_object([&](json_writer& out) {
    out.field("url", url);
    out.field("port", port);
  }));
  std::fflush(stdout);
}

}  // namespace

int run_serve(const server_arguments& args, server_home& home) {
  if (args.certificate.empty() != args.key.empty())
    throw failure{error_code::invalid_input, "--cert and --key go together"};
  const auto webhook = webhook_of(args, home.env);
  start_logging(std::nullopt, true);
  auto& pool = *home.pool;
  const auto given =
      args.key.empty() ? std::nullopt : std::optional<tls_identity>{{args.certificate, args.key}};
  const auto expire = [&] {
    expire_old_data(pool, std::chrono::days{args.team.retention_days}, now());
  };
  team_api api{pool, args.team, std::bind_front(&server_home::pin_for, &home)};
  http_server server{{args.host, args.port,
                      tls_channels(given ? *given : home.own_certificate(args.host)),
                      limits::envelope_bytes}};
  home.serving(given);
  expire();
  // Not earlier, so that a signal ends a start that is waiting for the database.
  stop_signals::hold();
  server.start([&](const http_request& request) { return api.handle(request); });
  announce(args, server.port());

  const repeating_task hourly{
      pool, 1h, [&] {
        api.cache().forget_unused_since(std::chrono::steady_clock::now() - 24h);
        expire();
        return 1h;
      }};
  std::optional<repeating_task> certificate;
  // Another instance may add a name to it.
  if (!given && home.is_shared) {
    certificate.emplace(pool, 1min, [&] {
      home.own_certificate(args.host);
      return 1min;
    });
  }
  std::optional<repeating_task> budgets;
  if (webhook) budgets.emplace(pool, 0s, budget_watch{pool, api, *webhook});
  while (!stop_signals::wait()) continue;
  return 0;
}

}  // namespace budi
