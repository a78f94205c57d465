#include "cli/commands/daemon.hpp"

#include <fmt/core.h>

#include "cli/daemon/daemon_host.hpp"
#include "messages/basics/error.hpp"
#include "net/http/http_server.hpp"
#include "net/http/loopback_guard.hpp"
#include "net/log.hpp"
#include "storage/os/processes.hpp"

namespace budi {

namespace {

void announce_start(const command_context& context, std::uint16_t port) {
  const auto url = fmt::format("http://127.0.0.1:{}", port);
  log_info(fmt::format("budi {} is listening on {}", BUDI_VERSION, url));
  console::line(!context.args.json() ? "listening on " + url : json_object([&](json_writer& out) {
    out.field("url", url);
    out.field("port", port);
    out.field("pid", own_process_id());
    out.field("version", BUDI_VERSION);
  }));
  std::fflush(stdout);
}

void serve(const command_context& context, daemon_host& host) {
  http_server server{{.port = context.args.port}};
  const auto port = server.port();
  host.start(port);
  server.start([&host, port](const http_request& request) {
    if (auto refusal = refuse_foreign(request, port)) return *refusal;
    return host.handle(request);
  });
  announce_start(context, port);
  host.run();
  host.stop();
}

}  // namespace

int run_daemon(const command_context& context) {
  stop_signals::hold();
  daemon_host host{context.env};
  try {
    serve(context, host);
  } catch (const failure& problem) {
    log_warning(problem.what());
    throw;
  }
  log_info("stopped");
  return exit_ok;
}

}  // namespace budi
