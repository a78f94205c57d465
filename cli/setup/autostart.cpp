#include "cli/setup/autostart.hpp"

#include <fmt/core.h>

#include <array>
#include <thread>

#include "cli/program.hpp"
#include "cli/setup/secret_variables.hpp"
#include "messages/basics/text.hpp"
#include "storage/config/variables.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/processes.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

constexpr const char* unit_name = "budi-daemon.service";
constexpr std::string_view launchd_label = "dev.getbudi.budi-daemon";

environment::variables carried_over(const environment& env) {
  environment::variables kept;
  for (const auto& one : daemon_variables()) {
    if (one.kind == variable_kind::secret) continue;
    // Windows starts the script with the user's own PATH, which a copy would only make stale.
    if (one.kind == variable_kind::search_path && this_system() == system_kind::windows) continue;
    if (auto value = one.value_in(env); !value.empty()) kept.emplace(one.name, std::move(value));
  }
  return kept;
}

/// systemd takes this path unquoted, as a pattern. With the dash, the file may be missing.
std::string environment_file_line(const fs::path& file) {
  std::string line = "EnvironmentFile=-";
  for (const char c : printable(file.string())) {
    if (contains("*?[\\", {&c, 1})) line += '\\';
    line.append(c == '%' ? 2 : 1, c);
  }
  return line + '\n';
}

std::string systemd_quoted(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : printable(text)) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted.append(c == '%' ? 2 : 1, c);
  }
  return quoted + '"';
}

std::string xml_string(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text))
    escaped += contains("&<>", {&c, 1}) ? fmt::format("&#{};", int{c}) : std::string{c};
  return "<string>" + escaped + "</string>";
}

std::string systemd_unit(const environment& env, const fs::path& program, std::uint16_t port) {
  std::string variables;
  for (const auto& [name, value] : carried_over(env))
    variables += "Environment=" + systemd_quoted(fmt::format("{}={}", name, value)) + "\n";
  if (has_secret_variables(env)) variables += environment_file_line(secret_variables_file(env));
  return fmt::format(
      "[Unit]\nDescription=budi: what your AI coding agents cost\n\n"
      "[Service]\nExecStart={} serve --port "
      "{}\n{}Restart=on-failure\nRestartSec=5\nNoNewPrivileges=yes\n\n"
      "[Install]\nWantedBy=default.target\n",
      systemd_quoted(program.string()), port, variables);
}

/// For a manager that cannot read a file of variables, which the daemon then does itself.
environment::variables carried_with_secrets_file(const environment& env) {
  auto carried = carried_over(env);
  if (has_secret_variables(env)) carried[secrets_variable] = secret_variables_file(env).string();
  return carried;
}

/// Within quotes, cmd gives a meaning only to `%` and to the quote, which no path can hold.
std::string batch_quoted(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : printable(text)) quoted.append(c == '%' ? 2 : c == '"' ? 0 : 1, c);
  return quoted + '"';
}

/// It needs no administrator, and ends once the daemon runs without a window.
std::string startup_script(const environment& env, const fs::path& program, std::uint16_t port) {
  std::string script = "@echo off\r\nchcp 65001 >nul\r\n";
  for (const auto& [name, value] : carried_with_secrets_file(env))
    script += "set " + batch_quoted(fmt::format("{}={}", name, value)) + "\r\n";
  return script +
         fmt::format("{} dashboard --no-open --port {}\r\n", batch_quoted(program.string()), port);
}

std::string launchd_plist(const environment& env, const fs::path& program, std::uint16_t port) {
  std::string variables;
  for (const auto& [name, value] : carried_with_secrets_file(env))
    variables += fmt::format("    <key>{}</key>{}\n", name, xml_string(value));
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n  "
      "<key>Label</key>{}\n"
      "  <key>ProgramArguments</key>\n  "
      "<array>{}<string>serve</string><string>--port</string><string>{}</string></array>\n"
      "  <key>EnvironmentVariables</key>\n  <dict>\n{}  </dict>\n  <key>RunAtLoad</key><true/>\n"
      "  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>\n</dict>\n</plist>\n",
      xml_string(launchd_label), xml_string(program.string()), port, variables);
}

std::string launchd_domain() { return fmt::format("gui/{}", user_number()); }

/// `bootout` returns before launchd has let go of the label, and until then `bootstrap` fails. That
/// takes about five seconds.
bool restart_under_launchd(const environment& env, const fs::path& plist) {
  using namespace std::chrono_literals;
  constexpr int input_output_error = 5;
  constexpr int already_in_progress = 37;
  const bool was_loaded = succeeds({"launchctl", "bootout", launchd_domain(), plist.string()});
  const auto deadline = std::chrono::steady_clock::now() + 30s;
  for (;; std::this_thread::sleep_for(250ms)) {
    const auto status =
        run_program({"launchctl", "bootstrap", launchd_domain(), plist.string()}, env.all(), [] {
          return false;
        }).status;
    if (status == 0) return true;
    const bool may_pass =
        was_loaded || status == input_output_error || status == already_in_progress;
    if (!may_pass || std::chrono::steady_clock::now() > deadline) return false;
  }
}

bool restart_under_systemd() {
  if (!succeeds({"systemctl", "--user", "daemon-reload"}) ||
      !succeeds({"systemctl", "--user", "enable", unit_name}))
    return false;
  // systemd refuses a unit that was started five times in ten seconds, until its count is reset.
  succeeds({"systemctl", "--user", "reset-failed", unit_name});
  return succeeds({"systemctl", "--user", "restart", unit_name});
}

}  // namespace

std::string_view name_of(service_manager manager) {
  return std::array<std::string_view, 4>{"unsupported", "systemd", "launchd", "windows"}.at(
      static_cast<std::size_t>(manager));
}

service_manager find_service_manager() {
  if (this_system() == system_kind::windows) return service_manager::startup_folder;
  if (succeeds({"systemctl", "--user", "show-environment"})) return service_manager::systemd;
  return succeeds({"launchctl", "print", launchd_domain()}) ? service_manager::launchd
                                                            : service_manager::unsupported;
}

fs::path service_file(const environment& env, service_manager manager) {
  if (manager == service_manager::startup_folder)
    return env.applications_dir() / "Microsoft" / "Windows" / "Start Menu" / "Programs" /
           "Startup" / "budi.cmd";
  if (manager == service_manager::launchd)
    return env.home() / "Library" / "LaunchAgents" / fmt::format("{}.plist", launchd_label);
  return env.xdg_config_home() / "systemd" / "user" / unit_name;
}

std::string service_definition(const environment& env, service_manager manager,
                               const fs::path& program, std::uint16_t port) {
  if (manager == service_manager::startup_folder) return startup_script(env, program, port);
  return manager == service_manager::launchd ? launchd_plist(env, program, port)
                                             : systemd_unit(env, program, port);
}

service_state install_service(const environment& env, service_manager manager, std::uint16_t port) {
  const auto file = service_file(env, manager);
  const bool was_installed = stamp_of(file).has_value();
  save_secret_variables(env);
  write_file_atomically(file, service_definition(env, manager, lasting_program(env), port),
                        fs::perms{0644});
  if (manager == service_manager::startup_folder) return service_state::starts_at_login;
  if (manager == service_manager::launchd ? restart_under_launchd(env, file)
                                          : restart_under_systemd())
    return service_state::started;
  if (was_installed) return service_state::starts_at_login;
  uninstall_service(env);
  return service_state::not_installed;
}

bool uninstall_service(const environment& env) {
  const auto unit = service_file(env, service_manager::systemd);
  const auto plist = service_file(env, service_manager::launchd);
  std::error_code ignored;
  fs::remove(secret_variables_file(env), ignored);
  if (fs::remove(service_file(env, service_manager::startup_folder), ignored)) return true;
  if (stamp_of(plist)) {
    succeeds({"launchctl", "bootout", launchd_domain(), plist.string()});
    return fs::remove(plist);
  }
  if (!stamp_of(unit)) return false;
  succeeds({"systemctl", "--user", "disable", "--now", unit_name});
  fs::remove(unit);
  succeeds({"systemctl", "--user", "daemon-reload"});
  return true;
}

}  // namespace budi
