#include "cli/commands/daemon.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <thread>

#include "actors/service.hpp"
#include "cli/stop_signals.hpp"
#include "messages/error.hpp"
#include "net/http/http_server.hpp"
#include "net/http/loopback_guard.hpp"
#include "net/log.hpp"
#include "storage/writer_lock.hpp"

namespace budi {

namespace {

void take_lock(writer_lock& lock, const environment& env, const stop_signals& signals) {
  if (!lock.try_become_daemon()) {
    const auto other = running_daemon(env).value_or(daemon_info{});
    throw failure{error_code::failed,
                  fmt::format("a daemon is already running for {} (pid {}, port {}); stop it "
                              "first, or set BUDI_HOME to another folder",
                              env.data_dir().string(), other.pid, other.port)};
  }
  // A command that is writing finishes soon.
  while (!lock.try_become_writer()) {
    if (signals.pending())
      throw failure{error_code::failed, "stopped while waiting for another budi to finish"};
    std::this_thread::sleep_for(std::chrono::milliseconds{10});
  }
}

void announce_start(const command_context& context, std::uint16_t port) {
  const auto url = fmt::format("http://127.0.0.1:{}", port);
  log_info(fmt::format("budi {} is listening on {}", BUDI_VERSION, url));
  console::line(!context.args.json() ? "listening on " + url : json_object([&](json_writer& out) {
    out.field("url", url);
    out.field("port", port);
    out.field("pid", ::getpid());
    out.field("version", BUDI_VERSION);
  }));
  std::fflush(stdout);
}

/// Serves on `port`, which it fills in if it is 0. False if it is to be called again.
bool serve(const command_context& context, writer_lock& lock, const stop_signals& signals,
           std::uint16_t& port) {
  // The server is bound first, but must go first too: its threads call the service.
  std::optional<service> actors;
  http_server server{{.port = port}};
  port = server.port();
  const auto tell = [&lock, port](bool current) {
    try {
      lock.announce({::getpid(), port, BUDI_VERSION, current});
    } catch (const failure& problem) {
      log_warning(problem.what());
    }
  };
  tell(false);
  actors.emplace(context.env, service_options{.continuous = true,
                                              .on_current = tell,
                                              .on_damage = stop_signals::ask_for_restart});
  server.start([&, port](const http_request& request) {
    if (auto refusal = refuse_foreign(request, port)) return *refusal;
    return actors->handle(request);
  });
  announce_start(context, port);
  const bool stop = signals.wait();
  actors->drain();
  lock.announce({.pid = ::getpid(), .version = BUDI_VERSION});
  return stop;
}

}  // namespace

int run_daemon(const command_context& context) {
  const stop_signals signals;
  writer_lock lock{context.env};
  take_lock(lock, context.env, signals);
  start_logging(context.env.log_file(), false);
  try {
    for (auto port = context.args.port; !serve(context, lock, signals, port);)
      log_warning("restarting");
  } catch (const failure& problem) {
    log_warning(problem.what());
    throw;
  }
  log_info("stopped");
  return exit_ok;
}

}  // namespace budi
