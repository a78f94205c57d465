#include "cli/commands/alerts.hpp"

#include <fmt/core.h>

#include "actors/alerting/alert_ledger.hpp"
#include "actors/alerting/delivery.hpp"
#include "cli/daemon/daemon_variables.hpp"
#include "messages/basics/text.hpp"
#include "storage/history/writer_lock.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

std::string thresholds_text(const std::vector<double>& thresholds, std::string_view before,
                            std::string_view after) {
  std::vector<std::string> texts;
  texts.reserve(thresholds.size());
  for (const auto one : thresholds) texts.push_back(fmt::format("{}{}{}", before, one, after));
  return texts.empty() ? "off" : "at " + join(texts, ", ");
}

std::string destinations_of(const alert_settings& settings) {
  if (settings.command.empty()) return "a desktop notification";
  return settings.desktop ? "a desktop notification and your command" : "your command";
}

/// Says what else real alerts need.
void print_alert_needs(const command_context& context, const alert_settings& settings) {
  if (!settings.any_is_on()) {
    context.out.paragraph("No alerts are set. Put any of these into " +
                          context.env.abbreviate(alert_settings_file(context.env)) + ":");
    console::line(
        "\n  limit_percent = [80, 95]\n  limit_reset = true\n  budget_percent = [80, 100]\n"
        "  session_usd = 20");
  } else if (!running_daemon(context.env)) {
    context.out.paragraph(
        "Alerts come from the daemon, which is not running; `budi init` starts it.", ink::caution);
  }
}

/// What a test that succeeded does not prove.
std::vector<std::string> caveats_of_test(const environment& env, const alert_settings& settings) {
  std::vector<std::string> caveats;
  if (settings.desktop && this_system() == system_kind::macos) {
    caveats.emplace_back(
        "macOS does not say whether it showed the notification. If you saw none, allow Script "
        "Editor in System Settings, under Notifications, and turn off any Focus.");
  }
  if (const auto daemon = running_daemon(env);
      daemon && alert_command_has_other_path(env, daemon->port)) {
    caveats.emplace_back(
        "The daemon has another PATH than this shell, so it may not find your command's programs; "
        "`budi init` gives it this one.");
  }
  return caveats;
}

}  // namespace

int run_alerts_status(const command_context& context) {
  const auto settings = load_alert_settings(context.env);
  const alert_ledger ledger{context.env};
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("enabled", settings.any_is_on());
      out.field("daemon_running", running_daemon(context.env).has_value());
      out.field("limit_percent", settings.limit_percents);
      out.field("limit_reset", settings.limit_reset);
      out.field("budget_percent", settings.budget_percents);
      out.field("session_usd", settings.session_dollars);
      out.field("desktop", settings.desktop);
      out.field("has_command", !settings.command.empty());
      out.field_or_null("last_problem", ledger.problem());
    });
    return exit_ok;
  }
  if (const auto& out = context.out; settings.any_is_on()) {
    out.heading("Alerts", "as " + destinations_of(settings));
    out.fact("Limits", thresholds_text(settings.limit_percents, "", "%"));
    out.fact("Resets", settings.limit_reset ? "when a full limit resets" : "off");
    out.fact("Budgets", thresholds_text(settings.budget_percents, "", "%"));
    out.fact("Sessions", thresholds_text(settings.session_dollars, "$", ""));
    out.fact("Last failure", ledger.problem(), ink::bad);
  }
  print_alert_needs(context, settings);
  return exit_ok;
}

int run_alerts_test(const command_context& context) {
  const auto settings = load_alert_settings(context.env);
  const auto problems = deliver_alert({"test", "budi: a test", "Alerts will reach you like this."},
                                      settings, context.env, [] { return false; });
  const auto caveats = caveats_of_test(context.env, settings);
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("ok", problems.empty());
      out.field("problems", problems);
      out.field("caveats", caveats);
    });
  } else if (problems.empty()) {
    context.out.paragraph("Sent a test alert as " + destinations_of(settings) + ".");
    for (const auto& caveat : caveats) context.out.paragraph(caveat, ink::caution);
    print_alert_needs(context, settings);
  } else {
    for (const auto& problem : problems) print_warning(problem);
  }
  return problems.empty() ? exit_ok : exit_failed;
}

}  // namespace budi
