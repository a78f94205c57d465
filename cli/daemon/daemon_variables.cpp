#include "cli/daemon/daemon_variables.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/json.hpp"
#include "net/http/http_client.hpp"
#include "storage/config/alert_settings.hpp"

namespace budi {

namespace {

std::string digest_of(const daemon_variable& variable, const environment& env) {
  auto value = variable.value_in(env);
  // A default that is spelled out changes nothing.
  if (variable.name == "BUDI_HOME") value = env.data_dir().string();
  if (variable.name == "XDG_DATA_HOME") value = env.xdg_data_home().string();
  if (variable.name == "XDG_CONFIG_HOME") value = env.xdg_config_home().string();
  return fmt::format("{:08x}", static_cast<std::uint32_t>(hash_of(variable.name, value)));
}

bool is_search_path(const daemon_variable& one) { return one.kind == variable_kind::search_path; }

std::vector<daemon_variable> all_differing(const environment& env, std::uint16_t port) {
  const json_document theirs{
      ask_daemon(port, {.path = std::string{variables_route}}, limits::client_timeout).body};
  std::vector<daemon_variable> found;
  for (const auto& one : daemon_variables()) {
    if (theirs[one.name].is_text() && theirs[one.name].text() != digest_of(one, env))
      found.push_back(one);
  }
  return found;
}

}  // namespace

std::string variables_json(const environment& env) {
  return json_object([&](json_writer& out) {
    for (const auto& one : daemon_variables()) out.field(one.name, digest_of(one, env));
  });
}

std::vector<daemon_variable> differing_variables(const environment& env, std::uint16_t port) {
  auto found = all_differing(env, port);
  std::erase_if(found, is_search_path);
  return found;
}

bool alert_command_has_other_path(const environment& env, std::uint16_t port) try {
  return !load_alert_settings(env).command.empty() &&
         std::ranges::any_of(all_differing(env, port), is_search_path);
} catch (const failure&) {
  // alerts.toml is broken, which `doctor` and `alerts` report.
  return false;
}

std::string describe_differing(const std::vector<daemon_variable>& variables) {
  std::vector<std::string> names;
  names.reserve(variables.size());
  for (const auto& one : variables) names.emplace_back(one.name);
  return "the daemon goes by its own " + join(names, ", ") +
         ", not this shell's; `budi init` restarts it with the shell's";
}

}  // namespace budi
