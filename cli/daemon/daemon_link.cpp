#include "cli/daemon/daemon_link.hpp"

#include <future>
#include <thread>

#include "actors/providers/history.hpp"
#include "actors/tailing_replies.hpp"
#include "cli/daemon/daemon_variables.hpp"
#include "cli/program.hpp"
#include "cli/terminal/numbers.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "net/log.hpp"
#include "storage/history/recovery/damage.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

using namespace std::chrono_literals;

daemon_link::daemon_link(const environment& env) : env_(env) {
  for (auto& file : set_aside_databases(env.database_file()))
    known_set_aside_.insert(std::move(file));
  connect();
}

void daemon_link::connect() {
  for (auto waited = 0ms;; waited += 10ms) {
    daemon_ = running_daemon(env_);
    if (daemon_ && daemon_->port != 0) {
      if (daemon_->program != own_program_mark())
        print_warning(
            "the daemon runs another build of budi; `budi init` restarts it with this one");
      return;
    }
    if (!daemon_ && !lock_) lock_.emplace(env_);
    if (!daemon_ && lock_->try_become_writer()) break;
    if (waited == 5s) print_warning("waiting for another budi to finish");
    std::this_thread::sleep_for(10ms);
  }
  start_logging(env_.log_file(), false);
  own_ = std::make_unique<service>(env_, service_options{});
  tell_of_set_aside();
}

void daemon_link::tell_of_set_aside() {
  for (const auto& file : set_aside_databases(env_.database_file())) {
    if (!known_set_aside_.insert(file).second) continue;
    const auto merged = merged_history(*open_for_reports(env_.database_file()), file);
    print_warning(describe_set_aside(file, merged));
  }
}

/// A daemon reads this command's folders for it, but sends by its own variables.
http_response daemon_link::ask_for_this_shell(http_request request) const {
  const bool uploads = request.is("POST", "/cloud/sync");
  if ((uploads || request.is("POST", "/sync/all")) && daemon_->folders != folders_mark(env_))
    request.body = roots_json(env_);
  if (uploads || request.is("POST", "/pricing/refresh")) {
    auto ignored = differing_variables(env_, daemon_->port);
    std::erase_if(ignored, [&](const daemon_variable& one) {
      return one.locates_transcripts() || one.name.starts_with("TZ") || !env_.get(one.name);
    });
    if (!ignored.empty()) print_warning(describe_differing(ignored));
  }
  return ask_daemon(daemon_->port, request);
}

std::string daemon_link::call(const http_request& request) {
  auto reply = own_ ? own_->handle(request) : ask_for_this_shell(request);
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
    auto reply = post("/sync/all", query, [&] {
      const auto left = json_document{get("/sync/status")}["backlog_bytes"].integer_or_zero();
      bar.show(left, byte_size(left) + " left");
    });
    tell_of_set_aside();
    return reply;
  };
  try {
    return once();
  } catch (const failure&) {
    // Starting again sets a damaged database aside, and replaces a daemon that has just stopped.
    const auto daemon = running_daemon(env_);
    if (own_ ? !is_marked_damaged(env_.database_file()) : daemon && daemon->port == daemon_->port)
      throw;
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
