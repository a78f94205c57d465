#include "storage/config/alert_settings.hpp"

#include "storage/config/config_file.hpp"

namespace budi {

std::filesystem::path alert_settings_file(const environment& env) {
  return env.config_dir() / "alerts.toml";
}

alert_settings load_alert_settings(const environment& env) {
  const auto file = config_table::load(alert_settings_file(env));
  file.allow_only(
      {"limit_percent", "limit_reset", "budget_percent", "session_usd", "command", "desktop"});
  // From 1, so that 0.8 for 80% is refused, and does not fire at once.
  alert_settings settings{.limit_percents = file.numbers("limit_percent", 1, 100),
                          .budget_percents = file.numbers("budget_percent", 1, 1000),
                          .session_dollars = file.numbers("session_usd", 0.0001, 1e6),
                          .limit_reset = file.flag("limit_reset").value_or(false),
                          .command = file.texts("command")};
  auto& command = settings.command;
  if (!command.empty() && command[0].empty())
    file.fail("command", "'command' starts with empty text; name the program first");
  if (command.size() > 1 && command[0].starts_with('~'))
    command[0] = env.expand(command[0]).string();
  settings.desktop = file.flag("desktop").value_or(command.empty());
  if (!settings.desktop && command.empty())
    file.fail("desktop", "alerts would go nowhere; give a 'command', or remove 'desktop'");
  return settings;
}

}  // namespace budi
