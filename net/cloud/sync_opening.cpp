#include "net/cloud/sync_opening.hpp"

#include <algorithm>
#include <chrono>

#include "messages/basics/json.hpp"
#include "net/cloud/cloud_status.hpp"
#include "net/cloud/ingest_reply.hpp"
#include "net/cloud/shared_history.hpp"
#include "net/cloud/whoami.hpp"
#include "net/cloud/wire_rows.hpp"
#include "net/http/http_client.hpp"
#include "storage/history/sync/sync_state.hpp"

namespace budi {

namespace {

constexpr std::string_view device_removed =
    "the server no longer has this device, nor what it had synced. To upload it all again, run "
    "`budi cloud sync --full`; to stop, set enabled = false in cloud.toml";

std::string day_in(json_view text) {
  const auto day = parse_date(text.text());
  return day ? format_date(*day) : "";
}

}  // namespace

sync_opening::sync_opening(database& db, environment env, cloud_config config,
                           const sync_request& wanted)
    : db_(db), env_(std::move(env)), config_(std::move(config)), full_(wanted.full) {
  load_own_target();
  // A server that has confirmed session-days is a budi-server, whatever server.json says.
  if (config_.server == server_kind::hosted && !load_day_digests(db_, config_.target()).empty())
    config_.server = server_kind::unknown;
  // An earlier budi-server may have been upgraded. The hosted one allows few such questions.
  const bool is_known = config_.server == server_kind::session_days ||
                        (config_.server == server_kind::hosted && !full_);
  // After a refusal the server must answer, even if there is nothing to upload.
  const bool must_ask =
      !is_known || config_.workspace_id.empty() || is_stopped(changes_.target, config_);
  must_ask ? questions_.push_back(question::whoami) : plan();
}

void sync_opening::load_own_target() {
  auto& target = changes_.target = load_target(db_, config_.target());
  target.workspace_id = config_.workspace_id;
  target.device_id = config_.device_id;
}

void sync_opening::plan() {
  // Stored, so that a full upload that is cut short goes on where it stopped.
  changes_.reset = full_;
  if (full_) changes_.target.held_until = "";
  config_.server == server_kind::session_days ? questions_.push_back(question::holdings)
                                              : plan_for_daily_totals();
}

void sync_opening::plan_for_daily_totals() {
  const auto& target = changes_.target;
  bool asks_own = config_.server == server_kind::daily_totals && target.last_synced_at && !full_;
  if (!target.held_until) {
    bool knows_own = false;
    bool knows_original = config_.copied_from.empty();
    hold_ = "";
    for (const auto& other : targets_in(db_, config_.workspace_id)) {
      if (!other.held_until) continue;
      hold_ = std::max(hold_, other.held_until);
      knows_own = knows_own || other.device_id == config_.device_id;
      knows_original = knows_original || other.device_id == config_.copied_from;
    }
    asks_own = !knows_own;
    if (!knows_original && may_share_history(db_, env_, config_))
      questions_.push_back(question::original_device);
  }
  if (asks_own) questions_.push_back(question::own_device);
  if (finished()) finish_for_daily_totals();
}

outgoing_request sync_opening::next_request() const {
  const auto asked = questions_.front();
  if (asked == question::whoami) return config_.request("/v1/whoami");
  if (asked == question::empty_upload) {
    auto as_newest = config_;
    as_newest.server = server_kind::session_days;
    return config_.request("/v1/ingest", envelope_json(as_newest, now(), {}));
  }
  const auto& id = asked == question::original_device ? config_.copied_from : config_.device_id;
  const std::string path = asked == question::holdings ? "/v1/session-days" : "/v1/ingest/status";
  return config_.request(path + "?device_id=" + percent_encode(id));
}

void sync_opening::take_reply(const http_response& response) {
  const auto asked = questions_.front();
  questions_.pop_front();
  switch (asked) {
    case question::whoami: return take_whoami(response);
    case question::empty_upload: return take_empty_upload(response);
    case question::holdings: return take_holdings(response);
    default: return take_device_status(asked, response);
  }
}

void sync_opening::take_whoami(const http_response& response) {
  has_asked_whoami_ = true;
  if (const auto known = remember_whoami(env_, config_, response)) return adopt(*known);
  // Early versions of the hosted service lack the route, but a proxy can answer the same.
  const bool may_lack_route = (response.status == 404 || response.status == 405) &&
                              config_.server != server_kind::session_days &&
                              !config_.workspace_id.empty() && !config_.device_id.empty();
  if (!may_lack_route) return refuse(response);
  const bool needs_proof =
      config_.server == server_kind::unknown || is_stopped(changes_.target, config_);
  needs_proof ? questions_.push_back(question::empty_upload) : plan();
}

void sync_opening::take_empty_upload(const http_response& response) {
  if (read_ingest_reply(response, 0).meaning != reply_meaning::confirmed) return refuse(response);
  // Only a budi-server confirms days. It has `/v1/whoami`, so that 404 was a proxy's.
  if (json_document{response.body}["days"].is_array()) return refuse(http_response{404});
  if (config_.server != server_kind::unknown) return plan();
  const known_server known{server_kind::daily_totals, config_.workspace_id, "", config_.device_id};
  known.save(env_, config_);
  adopt(known);
}

void sync_opening::adopt(const known_server& known) {
  config_ = with_server(config_, known);
  if (known.workspace_id.empty()) {
    return refuse(
        sync_outcome::not_configured,
        "the server names no workspace for this key; set the key of a workspace's member with "
        "`budi cloud init --api-key KEY --force`");
  }
  load_own_target();
  plan();
}

void sync_opening::take_holdings(const http_response& response) {
  // The server may have gone back to an earlier version.
  if (response.status == 404 && !has_asked_whoami_) return questions_.push_back(question::whoami);
  const json_document body{response.body};
  if (response.status != 200 || !body["days"].is_array()) return refuse(response);
  auto& target = changes_.target;
  if (body["device_removed"].is_true() && target.last_synced_at && !full_)
    return refuse(sync_outcome::not_configured, std::string{device_removed});
  target.kept_from = day_in(body["first_day"]);
  const auto applied = applied_prices::load(db_).version;
  has_other_prices_ = body["price_version"].integer().value_or(applied) != applied &&
                      (applied != 0 || body["price_lists"].integer_or_zero() > 0);
  std::map<std::string, std::int64_t> held;
  for (const auto day : body["days"].items())
    held[day_in(day["bucket_day"])] = day["digest"].integer_or_zero();
  auto confirmed = load_day_digests(db_, target.id);
  for (const auto& [day, digest] : confirmed) held.try_emplace(day, 0);
  for (const auto& [day, digest] : held) {
    if (day < target.kept_from || digest == confirmed[day]) continue;
    changes_.digests[day] = digest;
    changes_.doubted_days.push_back(day);
  }
}

void sync_opening::take_device_status(question asked, const http_response& response) {
  if (!is_device_status(response)) return refuse(response);
  const json_document body{response.body};
  if (!hold_ && response.status == 404 && asked == question::own_device)
    return refuse(sync_outcome::not_configured, std::string{device_removed});
  if (hold_) {
    // One row from a wrong clock must not hold back all the days up to it.
    const auto today = format_date(std::chrono::floor<std::chrono::days>(now()));
    hold_ = std::max(*hold_, std::min(day_in(body["watermark"]), today));
  }
  if (finished()) finish_for_daily_totals();
}

void sync_opening::finish_for_daily_totals() {
  changes_.target.kept_from.clear();
  if (hold_) changes_.target.held_until = hold_;
  stamp_with_history(db_, env_);
}

void sync_opening::refuse(const http_response& response) {
  const auto reply = read_failure(response);
  refuse(reply.meaning == reply_meaning::unauthorised ? sync_outcome::auth_failure
                                                      : sync_outcome::transient_error,
         config_.redact(reply.text));
}

void sync_opening::refuse(sync_outcome outcome, std::string message) {
  questions_.clear();
  refusal_ = {outcome, config_.endpoint, std::move(message)};
}

}  // namespace budi
