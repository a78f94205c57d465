#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "messages/http.hpp"
#include "messages/limits.hpp"

namespace budi {

enum class command : std::uint8_t {
  stats,
  sessions,
  why,
  status,
  statusline,
  budget_check,
  limits,
  live,
  alerts_status,
  alerts_test,
  completions,
  init,
  autostart_status,
  autostart_install,
  autostart_uninstall,
  uninstall,
  daemon,
  dashboard,
  import,
  sync,
  db_check,
  db_backup,
  doctor,
  cloud_init,
  cloud_join,
  cloud_status,
  cloud_sync,
  cloud_reset,
  pricing_status,
  pricing_sync,
  pricing_recompute,
  push,
  push_login,
  push_status,
};

enum class output_format : std::uint8_t { text, json, csv, starship, custom };

/// The process's exit status.
enum exit_status : std::uint8_t {
  exit_ok = 0,
  exit_failed = 1,
  exit_usage = 2,   ///< A bad argument.
  exit_not_ok = 2,  ///< A sync that did not succeed, or `doctor` failing in JSON.
};

/// A parsed command line. Each command reads the fields that it has flags for.
struct invocation {
  command which = command::stats;
  output_format format = output_format::text;
  std::string subject;  ///< A view, session, shell, path or invite.
  std::string name;     ///< What a detail view is about, or a tag's key.

  // Reports.
  text_map filters;  ///< As the routes take them.
  std::string timezone;
  std::optional<std::size_t> limit;
  std::size_t label_width = 40;
  std::string search;
  std::string activity;
  std::string slots;
  bool include_non_repo = false;
  bool full_ids = false;
  bool history = false;

  // The daemon and its data.
  std::uint16_t port = limits::daemon_port;
  std::string from;
  bool deep = false;
  bool fix = false;
  bool cleanup = false;
  bool no_daemon = false;
  bool no_open = false;
  bool keep_data = false;
  bool install = false;

  // Uploads.
  std::string api_key;
  std::string device_id;
  std::string workspace_id;
  std::string endpoint;
  std::string ca_file;
  std::optional<std::string> label;
  std::optional<std::size_t> batch_size;
  bool new_user = false;
  bool full = false;
  bool dry_run = false;

  bool force = false;
  bool yes = false;
  bool quiet = false;
  bool verbose = false;

  bool json() const { return format == output_format::json; }
};

}  // namespace budi
