#pragma once

#include <string>

#include "storage/config/cloud_config.hpp"

namespace budi {

/// What the server last said of itself and of our key. It is kept in the data folder, so that
/// `--dry-run` and `cloud status` need no network, and a CI job no cloud.toml.
struct known_server {
  server_kind kind = server_kind::unknown;
  std::string workspace_id;
  std::string user_id;
  std::string device_id;  ///< For when only variables set sync up.
  bool is_shared_device = false;

  /// Its kind is `unknown`, and the rest out of date, if endpoint or key has changed since. Another
  /// machine's file counts as none.
  static known_server load(const environment& env, const cloud_config& config);
  void save(const environment& env, const cloud_config& config) const;

  bool operator==(const known_server&) const = default;
};

}  // namespace budi
