#include <fmt/core.h>

#include <algorithm>

#include "cli/doctor/check.hpp"
#include "cli/setup/secret_variables.hpp"
#include "messages/basics/text.hpp"
#include "messages/http.hpp"
#include "messages/limits.hpp"
#include "storage/config/variables.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/local_zone.hpp"

namespace budi {

namespace {

using problem = std::optional<std::string>;

problem unless_one_of(const std::string& value, const std::vector<std::string>& words) {
  if (std::ranges::count(words, lower_case(value)) > 0) return std::nullopt;
  return unknown_word("value", value, words);
}

problem unless_folders(const std::vector<std::string>& folders, const environment& env) {
  for (const auto& folder : folders) {
    if (!is_folder(folder)) return env.abbreviate(folder) + " is not a folder; correct or unset it";
  }
  return std::nullopt;
}

problem unless_zone(const std::string& value, const environment& env) {
  // A rule such as `CET-1CEST` has an offset, and no slash before it.
  const auto offset = value.find_first_of("0123456789");
  const bool is_rule = offset != std::string::npos && offset < value.find('/');
  if (is_rule || value == "UTC" || stamp_of(env.zone_file()) || is_known_zone(value))
    return std::nullopt;
  return "there is no zone '" + value + "', so days are in UTC; use a name such as Europe/Berlin";
}

/// No text quotes a secret value.
problem problem_with(const daemon_variable& variable, const environment& env) {
  const auto name = variable.name;
  const auto value = variable.value_in(env);
  if (variable.kind == variable_kind::agent_folder) return unless_folders({value}, env);
  if (variable.kind == variable_kind::agent_folders) return unless_folders(split(value, ','), env);
  if (name == "TZ") return unless_zone(value, env);
  if (name == "BUDI_WATCH") return unless_one_of(value, {"poll", "inotify"});
  if (name == "BUDI_CLOUD_ENABLED")
    return unless_one_of(value, {"true", "false", "1", "0", "off", "no"});
  if (name == "BUDI_PRICING_REFRESH")
    return unless_one_of(value, {"0", "false", "off", "1", "true", "on"});
  if (name == "SSL_CERT_FILE" && !stamp_of(value))
    return env.abbreviate(value) + " is not a file, so no server is trusted; correct or unset it";
  if ((name.ends_with("_URL") || name.ends_with("_ENDPOINT")) && !is_https(value))
    return "budi only sends over HTTPS; use an address that starts with https://";
  if (name.ends_with("_SECS")) {
    const auto most = std::chrono::seconds{limits::manifest_interval}.count();
    if (const auto seconds = parse_integer(value).value_or(0); seconds < 1 || seconds > most)
      return fmt::format("it must be a whole number of seconds from 1 to {}", most);
  }
  return std::nullopt;
}

problem unless_known(const std::string& name) {
  std::vector<std::string> known{"budi_server_database", lower_case(secrets_variable)};
  for (const auto& one : daemon_variables()) {
    if (one.name.starts_with("BUDI_")) known.push_back(lower_case(one.name));
  }
  if (name == upper_case(name) && std::ranges::count(known, lower_case(name)) > 0)
    return std::nullopt;
  const auto near = closest_word(name, known);
  return "budi has no such variable; " +
         (near ? "did you mean " + upper_case(*near) + "?" : "unset it");
}

}  // namespace

void check_variables(checks& found, const environment& env) {
  const auto add = [&](std::string_view name, const problem& text) {
    if (text) found.push_back({"variables", verdict::warn, fmt::format("{}: {}", name, *text)});
  };
  for (const auto& one : daemon_variables()) {
    if (env.get(one.name)) add(one.name, problem_with(one, env));
  }
  for (const auto& [name, value] : env.all()) {
    if (upper_case(name).starts_with("BUDI_") && env.get(name)) add(name, unless_known(name));
  }
}

}  // namespace budi
