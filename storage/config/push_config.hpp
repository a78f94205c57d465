#pragma once

#include <optional>
#include <string>

#include "messages/http.hpp"
#include "storage/os/environment.hpp"

namespace budi {

/// push.toml. That it exists is the opt-in to `budi push`.
struct push_config {
  std::string url;
  std::string token;
  std::string user_id;
  std::string machine_id;  ///< Random, and unrelated to the hardware or to the cloud's device id.
  tls_trust trust;
  std::size_t batch_size = limits::push_batch;
  std::int64_t max_retries = 5;
  std::chrono::milliseconds timeout = limits::upload_timeout;  ///< Of one request.

  std::int64_t target() const;
  outgoing_request request(std::string_view path, std::string body = "") const;
};

std::filesystem::path push_config_file(const environment& env);
/// Nothing before a login. Throws for a broken file.
std::optional<push_config> load_push_config(const environment& env);
void save_push_config(const environment& env, const push_config& config);

}  // namespace budi
