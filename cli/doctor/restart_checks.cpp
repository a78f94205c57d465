#include <fmt/core.h>

#include "cli/daemon/restarts.hpp"
#include "cli/doctor/check.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/json.hpp"
#include "net/http/http_client.hpp"

namespace budi {

bool check_restarts(checks& found, const environment& env, std::uint16_t port) {
  // The daemon answers once a restart that is under way has ended.
  const auto reply =
      ask_daemon(port, {.path = std::string{restarts_route}}, std::chrono::seconds{10});
  const json_document said{reply.body};
  const auto failures = said["failures"].integer_or_zero();
  if (failures == 0) return true;
  const actor_death last{said["last_actor"].string(), said["last_reason"].string(),
                         parse_timestamp(said["last_failed_at"].text()).value_or(now())};
  const bool is_running = said["running"].is_true();
  const auto if_running = now() - last.time < std::chrono::days{1} ? verdict::warn : verdict::info;
  found.push_back(
      {"daemon restarts", is_running ? if_running : verdict::fail,
       fmt::format("{} at {}, and the daemon {} ({} since it began). Nothing is lost; please "
                   "report it, with {}",
                   last.text(), format_timestamp(last.time),
                   is_running ? "restarted its actors" : "will restart its actors after a pause",
                   counted(failures, "failure"), env.abbreviate(env.log_file()))});
  return is_running;
}

}  // namespace budi
