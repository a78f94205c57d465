#include "cli/commands/cloud.hpp"

#include <fmt/core.h>

#include "cli/daemon/daemon_link.hpp"
#include "cli/reports/reports.hpp"
#include "cli/terminal/numbers.hpp"
#include "net/cloud/cloud_status.hpp"
#include "storage/history/sync/sync_state.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

void print_status(const console& out, json_view status) {
  const auto time = [&](std::string_view key) {
    const auto parsed = parse_timestamp(status[key].text());
    return parsed ? clock_text(*parsed) : "";
  };
  out.heading("Cloud sync");
  out.fact("State", status["state"].text(), status["ready"].is_true() ? ink::good : ink::caution);
  if (status["remedy"].is_text()) return out.fact("Next", status["remedy"].text());
  out.fact("Server", status["endpoint"].text());
  out.fact("Workspace", status["workspace_id"].text());
  out.fact("Device name", status["label"].text());
  out.fact("Last sync", status["last_synced_at"].is_text() ? time("last_synced_at") : "never");
  out.fact("Watermark", status["rollup_watermark"].text());
  out.fact("Pending", counted(status["pending_rollups"].integer_or_zero(), "daily total") + ", " +
                          counted(status["pending_sessions"].integer_or_zero(), "session"));
  if (status["copied_from_device_id"].is_text())
    out.fact("Device id", "cloud.toml is another machine's, so this one goes by its own id");
  out.fact("Held back", status["held_back"].text(), ink::caution);
  out.fact("Last error", status["last_error"].text(), ink::bad);
  out.fact("Next retry", time("next_retry_at"));
  const auto set_aside = status["set_aside"].items();
  for (const auto row : set_aside) {
    out.fact("Set aside",
             fmt::format("{}, after {}: {}", row["row"].text(),
                         counted(row["retry_count"].integer_or_zero(), "try", "tries"),
                         row["reason"].text()),
             ink::caution);
  }
  if (!set_aside.empty()) out.fact("Next", "`budi cloud sync --force` tries them again");
}

/// One envelope on each line, byte for byte as it would be sent but for its time.
int show_dry_run(const command_context& context) {
  const auto& [args, env, out] = context;
  daemon_link{env}.catch_up();
  const auto config = load_cloud_config(env);
  const auto box =
      outbox::collect(*open_for_sync(env.database_file()), config, {args.full, args.force}, now());
  for (const auto& batch : box.batches()) console::line(box.envelope(config, now(), batch));
  if (!config.ready())
    print_warning("this is what would be sent if sync were on; " + state_remedy(config));
  if (config.ready() && config.server == server_kind::unknown) {
    print_warning(
        "the server has not been reached yet. A budi-server would get these totals divided by "
        "session, and days that the server has or has expired would be left out");
  }
  if (box.held_back > 0) print_warning(box.held_back_text());
  if (box.pending.empty())
    print_warning("nothing has changed since the last sync; add --full to see everything");
  return exit_ok;
}

}  // namespace

int run_cloud_status(const command_context& context) {
  const auto& env = context.env;
  const auto config = load_cloud_config(env);
  std::string json;
  // The daemon's own variables decide what it does. Without it, pending rows must be read first.
  if (running_daemon(env) || config.ready()) {
    daemon_link link{env};
    if (!running_daemon(env)) link.catch_up();
    json = link.get("/cloud/status");
  } else {
    json =
        cloud_status_json(*open_for_sync(env.database_file(), database::mode::inspect), config, {});
  }
  context.args.json() ? print_json(json) : print_status(context.out, json_document{json}.root());
  return exit_ok;
}

int run_cloud_sync(const command_context& context) {
  const auto& [args, env, out] = context;
  if (args.dry_run) return show_dry_run(context);
  if (args.full &&
      !confirm("Upload all history again? The server overwrites what it has.", args.yes))
    return exit_ok;
  std::string json;
  if (const auto config = load_cloud_config(env);
      env.get("BUDI_CLOUD_ENABLED") && !config.enabled) {
    json = sync_result_json({sync_outcome::disabled, config.endpoint, state_remedy(config)});
  } else {
    daemon_link link{env};
    progress_bar bar{"Uploading"};
    json = link.post("/cloud/sync", flags_of({{"full", args.full}, {"force", args.force}}), [&] {
      const auto left = json_document{link.get("/cloud/progress")}["rows_left"].integer_or_zero();
      bar.show(left, counted(left, "row") + " left");
    });
    warn_of_blocked_folders(env, *open_for_reports(env.database_file()));
  }
  const json_document result{json};
  const bool ok = result["ok"].is_true();
  if (args.json()) {
    print_json(json);
  } else if (ok) {
    const bool partly = result["held_back"].is_text() || result["price_warning"].is_text();
    out.paragraph(fmt::format("{} with {}: {}.", partly ? "Partly in sync" : "In sync",
                              result["endpoint"].text(), result["message"].text()));
  } else {
    print_warning("not synced: " + result["message"].string());
  }
  if (const auto set_aside = result["set_aside_rows"].integer_or_zero();
      set_aside > 0 && !args.json()) {
    print_warning(counted(set_aside, "row is", "rows are") + " set aside; see `budi cloud status`");
  }
  if (result["held_back"].is_text() && !args.json()) print_warning(result["held_back"].text());
  // With JSON too, since the exit code is 0 and a CI job's log is all that anyone sees.
  if (result["price_warning"].is_text()) print_warning(result["price_warning"].text());
  return ok ? exit_ok : exit_not_ok;
}

int run_cloud_reset(const command_context& context) {
  if (!confirm("Have the next sync upload all history again? Nothing is deleted.",
               context.args.yes))
    return exit_ok;
  const json_document reply{daemon_link{context.env}.post("/cloud/reset")};
  if (!context.args.json()) {
    console::line(context.out.paint(reply["message"].text()));
    return exit_ok;
  }
  print_json_object([&](json_writer& out) {
    out.field("watermarks_dropped", reply["removed"]);
    out.field("workspace", reply["workspace_id"]);
    out.field("org", reply["workspace_id"]);
  });
  return exit_ok;
}

}  // namespace budi
