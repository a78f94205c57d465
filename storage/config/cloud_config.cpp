#include "storage/config/cloud_config.hpp"

#include <fmt/core.h>

#include <array>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "storage/config/config_file.hpp"
#include "storage/config/device_stamp.hpp"
#include "storage/config/known_server.hpp"
#include "storage/os/encoding.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

void read_settings(const config_table& file, const environment& env, cloud_config& config) {
  file.allow_only({"cloud"});
  const auto cloud = file.table("cloud");
  cloud.allow_only({"enabled", "api_key", "device_id", "workspace_id", "org_id", "endpoint",
                    "label", "ca_file", "pin", "sync"});
  const auto text = [&](std::string_view key) {
    return std::string{trim(cloud.text(key).value_or(""))};
  };
  config.api_key = text("api_key");
  config.device_id = text("device_id");
  config.workspace_id = text(text("workspace_id").empty() ? "org_id" : "workspace_id");
  // An emptied address must not send a private server's key to the default one.
  if (cloud.text("endpoint")) config.endpoint = tidy_endpoint(cloud.required_text("endpoint"));
  config.label = cloud.text("label");
  if (const auto ca_file = text("ca_file"); !ca_file.empty()) {
    config.trust.ca_file = env.expand_setting(ca_file).string();
  }
  config.trust.pin = text("pin");
  const auto sync = cloud.table("sync");
  sync.allow_only({"interval_seconds", "retry_max_seconds"});
  const auto read_seconds = [&](std::string_view key, std::chrono::seconds& target) {
    constexpr double month = 31 * 86'400.0;
    if (const auto value = sync.number(key, 1, month))
      target = std::chrono::seconds{static_cast<std::int64_t>(*value)};
  };
  read_seconds("interval_seconds", config.interval);
  read_seconds("retry_max_seconds", config.retry_max);
  config.enabled = cloud.flag("enabled").value_or(false);
}

}  // namespace

cloud_state cloud_config::state() const {
  const bool has_key = !api_key.empty() && api_key != placeholder_key;
  if (!problem.empty()) return cloud_state::broken_config;
  const bool has_ids = needs_no_file || (!device_id.empty() && !workspace_id.empty());
  if (enabled && has_key && has_ids) return cloud_state::ready;
  if (!exists && !enabled) return cloud_state::no_config;
  if (api_key == placeholder_key) return cloud_state::stub_key;
  if (!enabled) return cloud_state::disabled;
  return has_key ? cloud_state::incomplete : cloud_state::missing_key;
}

std::int64_t cloud_config::target() const { return hash_of(endpoint, workspace_id, device_id); }

std::int64_t cloud_config::credentials() const { return hash_of(endpoint, api_key); }

std::string cloud_config::shown_label() const { return label ? *label : host_name(); }

outgoing_request cloud_config::request(std::string_view path, std::string body) const {
  return bearer_request(endpoint + std::string{path}, api_key, std::move(body), trust);
}

std::filesystem::path cloud_config_file(const environment& env) {
  return env.config_dir() / "cloud.toml";
}

cloud_config read_cloud_file(const environment& env) {
  cloud_config config{.exists = true};
  try {
    const auto file = config_table::load(cloud_config_file(env));
    config.exists = file.exists();
    read_settings(file, env, config);
  } catch (const failure& problem) {
    config.problem = problem.what();
  }
  const auto stamp =
      device_stamp::in(read_text_if_possible(cloud_config_file(env)), config.device_id);
  if (stamp && stamp->machine != machine_mark(env)) {
    config.copied_from = config.device_id;
    config.device_id = device_id_of_copy(config.copied_from, machine_mark(env));
  }
  return config;
}

cloud_config load_cloud_config(const environment& env) {
  auto config = read_cloud_file(env);
  if (const auto value = env.get("BUDI_CLOUD_ENABLED"))
    config.enabled = is_true(*value) && config.problem.empty();
  if (const auto value = env.get("BUDI_CLOUD_API_KEY")) {
    config.api_key = *value;
    config.needs_no_file = config.device_id.empty() || config.workspace_id.empty();
  }
  if (const auto value = env.get("BUDI_CLOUD_ENDPOINT")) config.endpoint = tidy_endpoint(*value);
  config.trust = with_system_trust(config.trust, env);
  return config.api_key.empty() ? config : with_server(config, known_server::load(env, config));
}

cloud_config with_server(cloud_config config, const known_server& known) {
  config.server = known.kind;
  if (!config.needs_no_file || known.kind == server_kind::unknown) return config;
  if (config.workspace_id.empty()) config.workspace_id = known.workspace_id;
  if (config.device_id.empty()) {
    config.device_id = known.device_id;
    if (known.is_shared_device && !config.label) config.label = "CI";
  }
  return config;
}

void save_cloud_config(const environment& env, const cloud_config& config) {
  const auto optional_line = [](std::string_view key, const std::string& value) {
    return value.empty() ? "" : fmt::format("{} = {}\n", key, toml_string(value));
  };
  const auto label =
      config.label ? "label = " + toml_string(*config.label) : "# label = \"my-laptop\"";
  const auto& device_id = config.copied_from.empty() ? config.device_id : config.copied_from;
  auto stamp = device_stamp::in(read_text_if_possible(cloud_config_file(env)), device_id)
                   .value_or(device_stamp{machine_mark(env)});
  if (config.copied_from.empty()) stamp.machine = machine_mark(env);
  const auto text = fmt::format(
      "# Cloud sync uploads daily totals, and never prompts, code or paths.\n"
      "# `budi cloud sync --dry-run` shows all that is sent. Edits take effect at once.\n\n"
      "[cloud]\nenabled = {}\napi_key = {}\nworkspace_id = {}\nendpoint = {}\n{}{}"
      "# Keep this: under a new id, a server can count your history a second time.\ndevice_id = "
      "{}\n"
      "# What the team sees this device as. Left out: the host name. \"\": nothing.\n{}\n\n"
      "[cloud.sync]\ninterval_seconds = {}\nretry_max_seconds = {}\n\n",
      config.enabled, toml_string(config.api_key), toml_string(config.workspace_id),
      toml_string(config.endpoint), optional_line("ca_file", config.trust.ca_file),
      optional_line("pin", config.trust.pin), toml_string(device_id), label,
      config.interval.count(), config.retry_max.count());
  write_cloud_file(env, stamp.put_in(text, device_id));
}

void write_cloud_file(const environment& env, std::string_view text, std::filesystem::perms mode) {
  const auto file = cloud_config_file(env);
  std::string old_start;
  try {
    if (stamp_of(file)) old_start = input_file{file}.read(0, 4 * limits::kib);
  } catch (const failure&) {
    // A file that cannot be read is replaced by plain UTF-8.
  }
  write_file_atomically(file, encode_like(old_start, text), mode);
}

tls_trust with_system_trust(tls_trust trust, const environment& env) {
  if (trust.ca_file.empty()) trust.ca_file = env.get("SSL_CERT_FILE").value_or("");
  return trust;
}

}  // namespace budi
