#include "cli/setup/daemon_control.hpp"

#include <fmt/core.h>

#include <functional>
#include <thread>

#include "cli/daemon/daemon_variables.hpp"
#include "cli/program.hpp"
#include "messages/basics/error.hpp"
#include "net/http/http_client.hpp"
#include "storage/os/processes.hpp"

namespace budi {

using namespace std::chrono_literals;

namespace {

bool eventually(const std::function<bool()>& done, std::chrono::seconds patience = 30s) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!done()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(10ms);
  }
  return true;
}

/// `child` is the daemon's process, if we started it ourselves.
std::optional<daemon_info> answering_daemon(const environment& env,
                                            std::optional<process_id> child) {
  std::optional<daemon_info> found;
  eventually([&] {
    const auto daemon = running_daemon(env);
    if (daemon && daemon->port != 0 &&
        ask_daemon(daemon->port, {.path = "/health"}, 5s).status == 200)
      found = daemon;
    return found || (child && !daemon && has_ended(*child));
  });
  return found;
}

failure failure_to_start(const environment& env) {
  const auto log = split(read_text_if_possible(env.log_file()), '\n');
  return {error_code::failed,
          "the daemon did not start; " +
              (log.empty() ? "run `budi daemon` to see why" : "its log ends: " + log.back())};
}

}  // namespace

daemon_info await_daemon(const environment& env) {
  if (const auto daemon = answering_daemon(env, std::nullopt)) return *daemon;
  throw failure_to_start(env);
}

daemon_info ensure_daemon(const environment& env, std::uint16_t port) {
  if (running_daemon(env)) return await_daemon(env);
  const bool had_lock_file = stamp_of(env.lock_file()).has_value();
  copy_to_lasting_place(env);
  const auto child =
      start_detached({lasting_program(env).string(), "serve", "--port", std::to_string(port)});
  if (const auto daemon = answering_daemon(env, child)) return *daemon;
  // The port may be held by a daemon whose folder was just deleted. It soon takes the lock again.
  if (!had_lock_file && eventually([&] { return running_daemon(env).has_value(); },
                                   limits::config_check_interval + 1s))
    return await_daemon(env);
  throw failure_to_start(env);
}

daemon_info ensure_matching_daemon(const environment& env, std::uint16_t port) {
  const auto daemon = ensure_daemon(env, port);
  const bool any_port = port == 0 || port == limits::daemon_port;
  if (daemon.program == own_program_mark() && daemon.folders == folders_mark(env) &&
      (any_port || daemon.port == port) && differing_variables(env, daemon.port).empty() &&
      !alert_command_has_other_path(env, daemon.port))
    return daemon;
  stop_daemon(env);
  // Editors have its address.
  return ensure_daemon(env, any_port ? daemon.port : port);
}

bool stop_daemon(const environment& env) {
  const auto daemon = running_daemon(env);
  if (!daemon || daemon->pid <= 0) return false;
  ask_to_stop(daemon->pid);
  if (eventually([&] { return !running_daemon(env); })) return true;
  throw failure{
      error_code::failed,
      fmt::format("the daemon (pid {}) does not stop; end it and try again", daemon->pid)};
}

}  // namespace budi
