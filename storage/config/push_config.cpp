#include "storage/config/push_config.hpp"

#include <fmt/core.h>

#include "messages/basics/hash.hpp"
#include "storage/config/config_file.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

std::int64_t push_config::target() const { return hash_of(url, user_id); }

outgoing_request push_config::request(std::string_view path, std::string body) const {
  auto made = bearer_request(url + std::string{path}, token, std::move(body), trust);
  made.timeout = std::chrono::ceil<std::chrono::seconds>(timeout);
  return made;
}

std::filesystem::path push_config_file(const environment& env) {
  return env.config_dir() / "push.toml";
}

std::optional<push_config> load_push_config(const environment& env) {
  const auto file = config_table::load(push_config_file(env));
  if (!file.exists()) return std::nullopt;
  file.allow_only({"push"});
  const auto push = file.table("push");
  push.allow_only({"url", "token", "user_id", "machine_id", "ca_file", "pin", "batch_size",
                   "max_retries", "timeout"});
  push_config config{tidy_endpoint(push.required_text("url")),
                     push.required_text("token"),
                     push.required_text("user_id"),
                     push.required_text("machine_id"),
                     {push.text("ca_file").value_or(""), push.text("pin").value_or("")}};
  if (auto& ca_file = config.trust.ca_file; !ca_file.empty())
    ca_file = env.expand_setting(ca_file).string();
  if (const auto size = push.number("batch_size", 1, limits::largest_push_batch))
    config.batch_size = static_cast<std::size_t>(*size);
  if (const auto tries = push.number("max_retries", 1, 1000))
    config.max_retries = static_cast<std::int64_t>(*tries);
  if (const auto milliseconds = push.number("timeout", 0, 3'600'000)) {
    if (*milliseconds < 200)
      push.fail("timeout", "'timeout' is in milliseconds, and at least 200; 30 seconds are 30000");
    config.timeout = std::chrono::milliseconds{static_cast<std::int64_t>(*milliseconds)};
  }
  return config;
}

void save_push_config(const environment& env, const push_config& config) {
  write_file_atomically(
      push_config_file(env),
      fmt::format("# `budi push` sends one record for each call to this server. Delete this file "
                  "to opt out.\n\n"
                  "[push]\nurl = {}\ntoken = {}\nuser_id = {}\nmachine_id = {}\nca_file = {}\npin "
                  "= {}\nbatch_size = {}\nmax_retries = {}\ntimeout = {} # milliseconds\n",
                  toml_string(config.url), toml_string(config.token), toml_string(config.user_id),
                  toml_string(config.machine_id), toml_string(config.trust.ca_file),
                  toml_string(config.trust.pin), config.batch_size, config.max_retries,
                  config.timeout.count()));
}

}  // namespace budi
