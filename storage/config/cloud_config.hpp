#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "messages/http.hpp"
#include "storage/os/environment.hpp"

namespace budi {

inline constexpr std::string_view default_endpoint = "https://app.getbudi.dev";
inline constexpr std::string_view placeholder_key = "PASTE_YOUR_KEY_HERE";

enum class cloud_state : std::uint8_t {
  ready,
  no_config,
  broken_config,
  stub_key,
  missing_key,
  incomplete,
  disabled
};

enum class server_kind : std::uint8_t {
  unknown,
  hosted,        ///< Overwrites daily totals by device and key.
  daily_totals,  ///< An earlier budi-server or hosted service, which does the same.
  session_days,
};

struct known_server;

/// cloud.toml, with the environment's overrides.
struct cloud_config {
  bool exists = false;
  std::string problem;  ///< With the file. Sync is then off, whatever the environment says.
  bool enabled = false;
  std::string api_key;
  std::string device_id;
  std::string workspace_id;
  std::string endpoint{default_endpoint};  ///< Without a trailing slash.
  std::optional<std::string> label;        ///< Absent means the host name.
  tls_trust trust;
  std::chrono::seconds interval{300};
  std::chrono::seconds retry_max{300};
  /// The file's device id, if that is another machine's. `device_id` is then this machine's own.
  std::string copied_from;
  /// The key is a variable's, and the server supplies the ids that no file does.
  bool needs_no_file = false;
  server_kind server = server_kind::unknown;

  bool operator==(const cloud_config&) const = default;

  cloud_state state() const;
  /// Nothing may be sent unless this is true.
  bool ready() const { return state() == cloud_state::ready; }
  /// The endpoint, workspace and device as one number.
  std::int64_t target() const;
  /// The endpoint and the key as one number.
  std::int64_t credentials() const;
  std::string shown_label() const;
  /// A request to the endpoint, with the key.
  outgoing_request request(std::string_view path, std::string body = "") const;
  /// `text` without the key, for servers that quote it back.
  std::string redact(std::string text) const { return redacted(std::move(text), api_key); }
};

std::filesystem::path cloud_config_file(const environment& env);
/// The file alone.
cloud_config read_cloud_file(const environment& env);
cloud_config load_cloud_config(const environment& env);
cloud_config with_server(cloud_config config, const known_server& known);
/// Stamps the device id as this machine's, unless it is `copied_from` another.
void save_cloud_config(const environment& env, const cloud_config& config);
/// Replaces the text of cloud.toml, and keeps the encoding and line ends that it was saved with.
void write_cloud_file(const environment& env, std::string_view text,
                      std::filesystem::perms mode = std::filesystem::perms{0600});

/// `trust`, with SSL_CERT_FILE where it names no file.
tls_trust with_system_trust(tls_trust trust, const environment& env);

}  // namespace budi
