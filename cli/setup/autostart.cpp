#include "cli/setup/autostart.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>

#include "cli/processes.hpp"
#include "messages/text.hpp"
#include "storage/files.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

constexpr const char* unit_name = "budi-daemon.service";
constexpr std::string_view launchd_label = "dev.getbudi.budi-daemon";

/// No key and no proxy, whose address may hold a password.
environment::variables carried_over(const environment& env) {
  environment::variables kept;
  for (const auto* name :
       {"BUDI_HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME", "CODEX_HOME", "COPILOT_HOME",
        "GEMINI_CLI_HOME", "QWEN_HOME", "QWEN_RUNTIME_DIR", "PI_CODING_AGENT_DIR",
        "PI_CODING_AGENT_SESSION_DIR", "OPENCLAW_HOME", "OPENCLAW_STATE_DIR", "SSL_CERT_FILE"}) {
    if (const auto folder = env.folder(name)) kept[name] = *folder;
  }
  for (const auto* name : {"CLAUDE_CONFIG_DIR", "OPENCODE_DB", "KILO_DB", "BUDI_WATCH",
                           "BUDI_PRICING_REFRESH", "BUDI_PRICING_URL"}) {
    if (const auto value = env.get(name)) kept[name] = *value;
  }
  return kept;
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
  return fmt::format(
      "[Unit]\nDescription=budi: what your AI coding agents cost\n\n"
      "[Service]\nExecStart={} serve --port "
      "{}\n{}Restart=on-failure\nRestartSec=5\nNoNewPrivileges=yes\n\n"
      "[Install]\nWantedBy=default.target\n",
      systemd_quoted(program.native()), port, variables);
}

std::string launchd_plist(const environment& env, const fs::path& program, std::uint16_t port) {
  std::string variables;
  for (const auto& [name, value] : carried_over(env))
    variables += fmt::format("    <key>{}</key>{}\n", name, xml_string(value));
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n  "
      "<key>Label</key>{}\n"
      "  <key>ProgramArguments</key>\n  "
      "<array>{}<string>serve</string><string>--port</string><string>{}</string></array>\n"
      "  <key>EnvironmentVariables</key>\n  <dict>\n{}  </dict>\n  <key>RunAtLoad</key><true/>\n"
      "  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>\n</dict>\n</plist>\n",
      xml_string(launchd_label), xml_string(program.native()), port, variables);
}

std::string launchd_domain() { return fmt::format("gui/{}", ::getuid()); }

}  // namespace

std::string_view name_of(service_manager manager) {
  return std::array<std::string_view, 3>{"unsupported", "systemd", "launchd"}.at(
      static_cast<std::size_t>(manager));
}

service_manager find_service_manager() {
  if (succeeds({"systemctl", "--user", "show-environment"})) return service_manager::systemd;
  return succeeds({"launchctl", "print", launchd_domain()}) ? service_manager::launchd
                                                            : service_manager::unsupported;
}

fs::path service_file(const environment& env, service_manager manager) {
  if (manager == service_manager::launchd)
    return env.home() / "Library" / "LaunchAgents" / fmt::format("{}.plist", launchd_label);
  return env.xdg_config_home() / "systemd" / "user" / unit_name;
}

std::string service_definition(const environment& env, service_manager manager,
                               const fs::path& program, std::uint16_t port) {
  return manager == service_manager::launchd ? launchd_plist(env, program, port)
                                             : systemd_unit(env, program, port);
}

bool install_service(const environment& env, service_manager manager, std::uint16_t port) {
  const auto file = service_file(env, manager);
  write_file_atomically(file, service_definition(env, manager, daemon_program(), port),
                        fs::perms{0644});
  bool started = false;
  if (manager == service_manager::launchd) {
    succeeds({"launchctl", "bootout", launchd_domain(), file});
    started = succeeds({"launchctl", "bootstrap", launchd_domain(), file});
  } else {
    started = succeeds({"systemctl", "--user", "daemon-reload"}) &&
              succeeds({"systemctl", "--user", "enable", unit_name}) &&
              succeeds({"systemctl", "--user", "restart", unit_name});
  }
  if (!started) uninstall_service(env);
  return started;
}

bool uninstall_service(const environment& env) {
  const auto unit = service_file(env, service_manager::systemd);
  const auto plist = service_file(env, service_manager::launchd);
  if (stamp_of(plist)) {
    succeeds({"launchctl", "bootout", launchd_domain(), plist});
    return fs::remove(plist);
  }
  if (!stamp_of(unit)) return false;
  succeeds({"systemctl", "--user", "disable", "--now", unit_name});
  fs::remove(unit);
  succeeds({"systemctl", "--user", "daemon-reload"});
  return true;
}

}  // namespace budi
