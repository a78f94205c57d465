#include "net/cloud/cloud_status.hpp"

#include <array>

#include "messages/basics/json.hpp"
#include "net/crypto.hpp"
#include "storage/history/sync/sync_state.hpp"

namespace budi {

namespace {

std::string_view name_of(sync_outcome outcome) {
  constexpr std::array<std::string_view, 7> names{
      "empty_payload", "success",         "disabled",       "not_configured",
      "auth_failure",  "schema_mismatch", "transient_error"};
  return names.at(static_cast<std::size_t>(outcome));
}

}  // namespace

std::string_view state_text(cloud_state state) {
  constexpr std::array<std::string_view, 7> texts{"ready",
                                                  "disabled (no config)",
                                                  "disabled (broken config)",
                                                  "disabled (stub key)",
                                                  "enabled but missing api_key",
                                                  "enabled but not fully configured",
                                                  "disabled"};
  return texts.at(static_cast<std::size_t>(state));
}

std::string state_remedy(const cloud_config& config) {
  switch (config.state()) {
    case cloud_state::ready: return "";
    case cloud_state::broken_config: return config.problem;
    case cloud_state::disabled:
      return "sync is off; set enabled = true in cloud.toml, and check BUDI_CLOUD_ENABLED";
    case cloud_state::incomplete:
      return "cloud.toml lacks its workspace_id or device_id; run `budi cloud init --api-key KEY "
             "--force`";
    default:
      return "sync is off; turn it on with `budi cloud join INVITE` or `budi cloud init --api-key "
             "KEY`";
  }
}

std::string credentials_mark(const cloud_config& config) {
  return sha256_hex(config.api_key).substr(0, 16);
}

bool is_stopped(const target_record& target, const cloud_config& config) {
  return target.stopped_for == BUDI_VERSION || target.stopped_for == credentials_mark(config);
}

std::string price_warning(const std::string& problem) {
  return "the server has this machine's costs at list prices, or at the team's prices as last "
         "fetched, because " +
         problem +
         ". Only another sync from this machine corrects them, so a CI job should run it again";
}

std::string cloud_status_json(database& db, const cloud_config& config,
                              const sync_progress& progress) {
  const auto target = load_target(db, config.target());
  const auto box = config.ready() ? outbox::collect(db, config, {}, now()) : outbox{};
  const bool stopped = config.ready() && is_stopped(target, config);
  const bool refused = stopped && target.outcome == sync_outcome::auth_failure;
  return json_object([&](json_writer& out) {
    out.field("state", refused   ? "auth_error"
                       : stopped ? "paused until budi is upgraded"
                                 : state_text(config.state()));
    out.field("enabled", config.enabled);
    out.field("configured", !config.api_key.empty());
    out.field("ready", config.ready() && !stopped);
    out.field("config_exists", config.exists);
    out.field("api_key_stub", config.api_key == placeholder_key);
    out.field("auth_error", refused);
    out.field("endpoint", config.endpoint);
    out.field_or_null("workspace_id", config.workspace_id);
    out.field_or_null("org_id", config.workspace_id);
    out.field_or_null("device_id", config.device_id);
    out.field("label", config.shown_label());
    out.field_or_null("remedy", state_remedy(config));
    out.field("last_synced_at", target.last_synced_at);
    out.field_or_null("rollup_watermark", target.watermark);
    out.field_or_null("last_error", config.problem.empty() ? target.last_error : config.problem);
    out.field("next_retry_at", config.ready() ? target.next_retry_at : std::nullopt);
    out.field("uploading", progress.uploading);
    out.field("pending_rollups", rollups_in(box.pending));
    out.field("pending_sessions", sessions_in(box.pending));
    out.field_or_null("held_back", box.held_back_text());
    out.field_or_null("copied_from_device_id", config.copied_from);
    out.field("set_aside_rows", box.set_aside.size());
    out.key("set_aside").objects(box.set_aside, [&](const outgoing_row& row) {
      out.field("row", describe_row(row));
      out.field("reason", row.record.reason);
      out.field("retry_count", row.record.attempts);
    });
  });
}

std::string sync_progress_json(const sync_progress& progress) {
  return json_object([&](json_writer& out) {
    out.field("uploading", progress.uploading);
    out.field("rows_left", progress.rows_left);
  });
}

std::string reset_json(const cloud_config& config) {
  return json_object([&](json_writer& out) {
    out.field("ok", true);
    out.field("result", "reset");
    out.field("endpoint", config.endpoint);
    out.field_or_null("workspace_id", config.workspace_id);
    out.field("removed", config.workspace_id.empty() ? 0 : 1);
    out.field("message", "The next sync uploads all history again.");
  });
}

std::string sync_result_json(const sync_result& result) {
  return json_object([&](json_writer& out) {
    out.field("ok", result.ok());
    out.field("result", name_of(result.outcome));
    out.field("endpoint", result.endpoint);
    out.field("message", result.message);
    out.field("records_upserted", result.records_upserted);
    out.field("rollups_attempted", result.rollups_attempted);
    out.field("sessions_attempted", result.sessions_attempted);
    out.field_or_null("watermark", result.watermark);
    out.field("chunks_total", result.chunks_total);
    out.field("chunks_succeeded", result.chunks_succeeded);
    out.field("set_aside_rows", result.set_aside);
    out.field_or_null("held_back", result.held_back);
    out.field_or_null("price_warning", result.price_warning);
  });
}

}  // namespace budi
