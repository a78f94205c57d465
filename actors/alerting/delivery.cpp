#include "actors/alerting/delivery.hpp"

#include <fmt/core.h>

#include <optional>

#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/processes.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

using words = std::vector<std::string>;

words in_powershell(std::string script) {
  return {"powershell.exe", "-NoProfile", "-NonInteractive", "-Command", std::move(script)};
}

/// Notification servers read a body as markup, and notify-send reads a backslash as an escape.
std::string without_markup(std::string_view text) {
  std::string plain;
  for (const char c : text) {
    switch (c) {
      case '&': plain += "&amp;"; break;
      case '<': plain += "&lt;"; break;
      case '>': plain += "&gt;"; break;
      case '\\': plain += "\\\\"; break;
      default: plain += c;
    }
  }
  return plain;
}

words notifier_for(const std::string& title, const std::string& message) {
  if (this_system() == system_kind::gnu_linux)
    return {"notify-send", "--app-name=budi", "--", title, without_markup(message)};
  if (this_system() == system_kind::macos) {
    return {"osascript",
            "-e",
            "on run argv",
            "-e",
            "display notification (item 2 of argv) with title (item 1 of argv)",
            "-e",
            "end run",
            "--",
            title,
            message};
  }
  return in_powershell(
      "Add-Type -AssemblyName System.Windows.Forms, System.Drawing; "
      "$icon = New-Object System.Windows.Forms.NotifyIcon; "
      "$icon.Icon = [System.Drawing.SystemIcons]::Information; $icon.Visible = $true; "
      "$icon.ShowBalloonTip(5000, $env:BUDI_ALERT_TITLE, $env:BUDI_ALERT_MESSAGE, 'Info'); "
      "Start-Sleep 6; $icon.Dispose()");
}

/// Not cmd.exe, which would put a variable's value into the line before it parses it.
words users_command(const words& command) {
  if (command.size() > 1 || stamp_of(command[0])) return command;
  if (this_system() == system_kind::windows) return in_powershell(command[0]);
  return {"/bin/sh", "-c", command[0]};
}

/// What went wrong, as the end of a sentence about the program.
std::optional<std::string> problem_running(const words& command,
                                           const environment::variables& variables,
                                           const std::function<bool()>& give_up) {
  const auto deadline = std::chrono::steady_clock::now() + limits::alert_command_timeout;
  const auto outcome = run_program(
      command, variables, [&] { return give_up() || std::chrono::steady_clock::now() > deadline; });
  if (!outcome.started) return "could not be started";
  if (!outcome.status) {
    return give_up()
               ? "was ended because budi is stopping"
               : fmt::format("was ended after {} seconds", limits::alert_command_timeout.count());
  }
  if (outcome.status == 0) return std::nullopt;
  return fmt::format("exited with {}", *outcome.status);
}

}  // namespace

std::vector<std::string> deliver_alert(const alert& news, const alert_settings& settings,
                                       const environment& env,
                                       const std::function<bool()>& give_up) {
  const auto tamed = [](std::string_view text) {
    return printable(clean_text(text, limits::path_bytes));
  };
  auto variables = env.all();
  for (const auto& [name, value] : news.values) variables["BUDI_ALERT_" + name] = tamed(value);
  variables["BUDI_ALERT_KIND"] = news.kind;
  const auto title = variables["BUDI_ALERT_TITLE"] = tamed(news.title);
  const auto message = variables["BUDI_ALERT_MESSAGE"] = tamed(news.message);

  const auto file = env.abbreviate(alert_settings_file(env));
  std::vector<std::string> problems;
  if (settings.desktop) {
    const auto notifier = notifier_for(title, message);
    if (const auto problem = problem_running(notifier, variables, give_up)) {
      problems.push_back(fmt::format(
          "no notification was shown: {} {}; it must be installed and have a desktop "
          "session{}. Or give a 'command' in {}",
          notifier[0], *problem,
          this_system() == system_kind::gnu_linux ? " (Debian: libnotify-bin)" : "", file));
    }
  }
  if (settings.command.empty()) return problems;
  if (const auto problem = problem_running(users_command(settings.command), variables, give_up))
    problems.push_back(fmt::format("the command in {} {}; correct it", file, *problem));
  return problems;
}

}  // namespace budi
