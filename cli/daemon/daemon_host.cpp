#include "cli/daemon/daemon_host.hpp"

#include <fmt/core.h>

#include <thread>

#include "cli/daemon/daemon_variables.hpp"
#include "cli/program.hpp"
#include "messages/basics/error.hpp"
#include "net/http/responses.hpp"
#include "net/log.hpp"
#include "storage/config/variables.hpp"
#include "storage/history/recovery/damage.hpp"
#include "storage/os/local_zone.hpp"
#include "storage/os/processes.hpp"
#include "storage/sqlite/write_ahead_log.hpp"

namespace budi {

using namespace std::chrono_literals;

namespace {

auto steady_now() { return std::chrono::steady_clock::now(); }

/// Half of a file that is being copied into place would be taken for a damaged one.
void wait_until_still(const std::filesystem::path& file) {
  for (auto seen = stamp_of(file); seen;) {
    std::this_thread::sleep_for(100ms);
    if (const auto latest = stamp_of(file); std::exchange(seen, latest) == latest) return;
  }
}

}  // namespace

daemon_host::daemon_host(const environment& env) : env_(env), program_(own_program_mark()) {
  take_lock();
  start_logging(env_.log_file(), false);
}

void daemon_host::take_lock() {
  if (!lock_.emplace(env_).try_become_daemon()) {
    const auto other = running_daemon(env_).value_or(daemon_info{});
    throw failure{error_code::failed,
                  fmt::format("a daemon is already running for {} (pid {}, port {}); stop it "
                              "first, or set BUDI_HOME to another folder",
                              env_.data_dir().string(), other.pid, other.port)};
  }
  // A command that is writing finishes soon.
  while (!lock_->try_become_writer()) {
    if (stop_signals::pending())
      throw failure{error_code::failed, "stopped while waiting for another budi to finish"};
    std::this_thread::sleep_for(10ms);
  }
}

void daemon_host::start(std::uint16_t port) {
  port_ = port;
  start_actors();
}

void daemon_host::start_actors() {
  zone_ = zone_mark_of(env_.zone_file());
  use_zone(env_.get("TZ").value_or(""));
  announce(false);
  actors_.emplace(env_, service_options{.continuous = true,
                                        .on_current = [this](bool current) { announce(current); },
                                        .on_change = stop_signals::wake});
  lock_->announce_database(actors_->fold_log().value_or(0));
  restarts_.started(steady_now());
}

void daemon_host::announce(bool caught_up) {
  try {
    lock_->announce({.pid = own_process_id(),
                     .port = port_,
                     .version = BUDI_VERSION,
                     .caught_up = caught_up,
                     .program = program_,
                     .folders = folders_mark(env_)});
  } catch (const failure& problem) {
    log_warning(problem.what());
  }
}

bool daemon_host::needs_new_actors() const {
  return !actors_ || actors_->death() || !lock_->is_in_place() ||
         is_marked_damaged(env_.database_file()) || zone_ != zone_mark_of(env_.zone_file());
}

bool daemon_host::is_as_announced() const {
  return !needs_new_actors() && running_daemon(env_).value_or(daemon_info{}).database ==
                                    database_mark(env_.database_file());
}

void daemon_host::run() {
  const auto wait_for_stop = [this] {
    std::shared_lock using_actors{in_use_};
    const bool is_down = restarts_.is_down();
    const auto pause = std::max(restarts_.pause_left(steady_now()), 1s);
    using_actors.unlock();
    return is_down ? stop_signals::pending(pause) : stop_signals::wait();
  };
  while (!wait_for_stop()) look();
}

void daemon_host::look() {
  const std::scoped_lock looking{looking_};
  if (stopped_) return;
  if (const auto mark = needs_new_actors() ? std::nullopt : actors_->fold_log())
    return lock_->announce_database(*mark);
  renew();
}

void daemon_host::renew() {
  if (actors_) {
    lock_->announce_database(0);
    actors_->drain();
  }
  const std::scoped_lock alone{in_use_};
  if (actors_) {
    if (auto death = actors_->death()) restarts_.died(std::move(*death), steady_now());
    actors_.reset();
    announce(false);
  }
  if (!lock_ || !lock_->is_in_place()) {
    if (!std::filesystem::exists(env_.home()))
      throw failure{error_code::failed, "the home folder is gone, so the daemon ends"};
    take_lock();
    announce(false);
  }
  if (restarts_.is_down()) return restart_if_due();
  start_logging(env_.log_file(), false);
  log_warning("starting afresh, since the database, its folder or the time zone has changed");
  wait_until_still(env_.database_file());
  start_actors();
}

void daemon_host::restart_if_due() {
  if (restarts_.pause_left(steady_now()) > 0s) return;
  try {
    start_logging(env_.log_file(), false);
    log_warning("starting the actors again");
    wait_until_still(env_.database_file());
    start_actors();
  } catch (const std::exception& problem) {
    // What killed the last actors, such as a lack of memory, may pass.
    log_warning(problem.what());
    actors_.reset();
    restarts_.died({"", problem.what(), now()}, steady_now());
  }
}

void daemon_host::look_before_answering() {
  if (const std::shared_lock using_actors{in_use_}; is_as_announced()) return;
  try {
    look();
  } catch (const failure&) {
    // The main thread meets the same failure, and ends the daemon with it.
    stop_signals::wake();
    throw;
  }
}

http_response daemon_host::handle(const http_request& request) try {
  if (request.is("GET", variables_route)) return {200, variables_json(env_)};
  for (bool is_retry = false;; is_retry = true) {
    look_before_answering();
    const std::shared_lock using_actors{in_use_};
    if (request.is("GET", restarts_route)) return {200, restarts_.json()};
    if (restarts_.is_down()) return error_response(503, restarts_.refusal(steady_now()));
    if (!actors_) return error_response(503, "the daemon is stopping");
    auto response = actors_->handle(request);
    // The request may itself have met the damage, or been cut short to make way for new actors.
    if (response.status < 500 || is_retry || is_as_announced()) return response;
  }
} catch (const failure& problem) {
  return error_response(problem);
}

void daemon_host::stop() {
  const std::scoped_lock looking{looking_};
  stopped_ = true;
  if (actors_) actors_->drain();
  lock_->announce({.pid = own_process_id(), .version = BUDI_VERSION});
}

}  // namespace budi
