#include "cli/daemon_link.hpp"

#include <future>
#include <thread>

#include "cli/terminal/numbers.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "net/log.hpp"
#include "storage/damage.hpp"

namespace budi {

using namespace std::chrono_literals;

daemon_link::daemon_link(const environment& env) : env_(env) { connect(); }

void daemon_link::connect() {
  if (!lock_) lock_.emplace(env_);
  for (auto waited = 0ms;; waited += 10ms) {
    const auto daemon = running_daemon(env_);
    port_ = daemon ? daemon->port : 0;
    if (port_ != 0) return;
    if (!daemon && lock_->try_become_writer()) break;
    if (waited == 5s) print_warning("waiting for another budi to finish");
    std::this_thread::sleep_for(10ms);
  }
  start_logging(env_.log_file(), false);
  const auto before = set_aside_databases(env_.database_file());
  own_ = std::make_unique<service>(env_, service_options{});
  const auto after = set_aside_databases(env_.database_file());
  if (after.size() > before.size()) print_warning(describe_set_aside(after.back()));
}

std::string daemon_link::call(const http_request& request) {
  auto reply = own_ ? own_->handle(request) : ask_daemon(port_, request);
  // A 502 is the daemon's own report on a server that failed it.
  if (reply.status == 200 || reply.status == 502) return std::move(reply.body);
  if (reply.status == 0) {
    throw failure{error_code::failed, "the daemon did not answer (" + reply.body +
                                          "); try again, or run `budi doctor`"};
  }
  const auto code = reply.status == 503 ? error_code::storage_busy : error_code::failed;
  throw failure{reply.status == 400 ? error_code::invalid_input : code, error_text(reply)};
}

std::string daemon_link::get(const std::string& path, const text_map& query) {
  return call({"GET", path, query});
}
std::string daemon_link::post(const std::string& path, const text_map& query) {
  return call({"POST", path, query});
}

std::string daemon_link::post(const std::string& path, const text_map& query,
                              const std::function<void()>& show_progress) {
  if (!progress_bar::is_visible()) return post(path, query);
  auto reply = std::async(std::launch::async, [&] { return post(path, query); });
  while (reply.wait_for(100ms) == std::future_status::timeout) show_progress();
  return reply.get();
}

std::string daemon_link::catch_up(const text_map& query) {
  const auto once = [&] {
    progress_bar bar{"Reading transcripts"};
    return post("/sync/all", query, [&] {
      const auto left = json_document{get("/sync/status")}["backlog_bytes"].integer_or_zero();
      bar.show(left, byte_size(left) + " left");
    });
  };
  try {
    return once();
  } catch (const failure&) {
    // Starting again sets a damaged database aside, and replaces a daemon that has just stopped.
    const auto daemon = running_daemon(env_);
    if (own_ ? !is_marked_damaged(env_.database_file()) : daemon && daemon->port == port_) throw;
  }
  own_.reset();
  connect();
  return once();
}

text_map flags_of(std::initializer_list<std::pair<std::string, bool>> flags) {
  text_map query;
  for (const auto& [name, set] : flags) {
    if (set) query[name] = "true";
  }
  return query;
}

}  // namespace budi
