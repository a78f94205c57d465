#include <fmt/core.h>

#include "cli/doctor/check.hpp"
#include "cli/doctor/team_totals.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/json.hpp"
#include "net/cloud/cloud_status.hpp"
#include "net/cloud/ingest_reply.hpp"
#include "net/http/http_client.hpp"
#include "storage/history/sync/sync_state.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

const std::string name = "cloud records";

check unanswered(const cloud_config& config, const http_response& reply) {
  return {name, verdict::warn,
          config.redact(read_failure(reply).text) + "; check the network and `budi cloud status`"};
}

check compare_totals(database& db, const cloud_config& config, const outbox& box) {
  auto request = config.request("/v1/session-days?totals=true");
  request.reply_bytes = 64 * limits::mib;  // Some 400,000 session-days.
  const auto reply = send_https(request);
  const json_document body{reply.body};
  if (reply.status != 200 || !body["session_days"].is_array()) return unanswered(config, reply);
  return compare_by_day(name, db, config.workspace_id, box, body.root());
}

/// Other servers tell no more than how many rows they hold.
check compare_row_counts(const cloud_config& config, const outbox& box,
                         const target_record& target) {
  const auto reply =
      send_https(config.request("/v1/ingest/status?device_id=" + percent_encode(config.device_id)));
  if (!is_device_status(reply)) return unanswered(config, reply);
  const json_document body{reply.body};
  const auto rollups = body["total_rollup_records"].integer_or_zero();
  const auto sessions = body["total_session_records"].integer_or_zero();
  const auto confirmed = [&](const auto& count, std::int64_t total) {
    return std::max<std::int64_t>(total - count(box.pending) - count(box.set_aside), 0);
  };
  const auto own_rollups = confirmed(rollups_in, box.total_rollups);
  const auto own_sessions = confirmed(sessions_in, box.total_sessions);
  const auto held = fmt::format("the server holds {} and {}", counted(rollups, "daily total"),
                                counted(sessions, "session"));
  // It may hold more, since rows that we have zeroed stay there.
  if (rollups >= own_rollups && sessions >= own_sessions &&
      body["watermark"].text() >= target.watermark)
    return {name, verdict::pass, held};
  return {name, verdict::warn,
          fmt::format("{}, but has confirmed {} and {}, up to {}; unless it has expired old days, "
                      "run `budi cloud sync --full`",
                      held, grouped(own_rollups), grouped(own_sessions), target.watermark)};
}

}  // namespace

void check_cloud(checks& found, const environment& env, database& db, bool deep) {
  const auto config = load_cloud_config(env);
  const auto add = [&](verdict status, std::string detail) {
    found.push_back({"cloud sync", status, std::move(detail)});
  };
  if (config.exists && is_open_to_others(cloud_config_file(env))) {
    found.push_back({"cloud key", verdict::warn,
                     "other users can read it; run `chmod 600 " +
                         env.abbreviate(cloud_config_file(env)) + "`"});
  }
  if (!config.enabled && config.problem.empty())
    return add(verdict::info, "off; nothing is uploaded");
  if (!config.ready()) return add(verdict::warn, state_remedy(config));
  if (!is_https(config.endpoint))
    return add(verdict::fail,
               "the endpoint is not HTTPS, so nothing is sent; correct it in cloud.toml");
  const auto target = load_target(db, config.target());
  const auto box = outbox::collect(db, config, {}, now());
  if (is_stopped(target, config)) {
    add(verdict::fail, target.last_error);
  } else if (!target.last_error.empty()) {
    add(verdict::warn, target.last_error + "; `budi cloud sync` tries again now");
  } else {
    add(verdict::pass, fmt::format("on, with {} pending", counted(std::ssize(box.pending), "row")));
  }
  if (!box.set_aside.empty()) {
    found.push_back({"cloud rows", verdict::warn,
                     counted(std::ssize(box.set_aside), "row") +
                         " set aside; `budi cloud status` says why, "
                         "and `budi cloud sync --force` tries again"});
  }
  if (box.held_back > 0) found.push_back({"cloud history", verdict::info, box.held_back_text()});
  if (!deep || config.device_id.empty()) return;
  found.push_back(config.server == server_kind::session_days
                      ? compare_totals(db, config, box)
                      : compare_row_counts(config, box, target));
}

}  // namespace budi
