#pragma once

#include <cstdint>
#include <string>

#include "cli/command_tree.hpp"
#include "net/server/admin/price_upload.hpp"
#include "net/server/admin/team_budgets.hpp"
#include "net/server/team_api.hpp"

namespace budi {

struct server_home;
struct server_arguments;
using server_command = int (*)(const server_arguments&, server_home&);

struct server_arguments {
  server_command run = nullptr;
  bool creates = false;  ///< Whether the command may start a new installation.
  std::string data;
  std::string database;
  bool json = false;

  std::string host = "127.0.0.1";
  std::uint16_t port = 8443;
  std::string certificate;
  std::string key;
  std::string webhook;
  team_options team;

  std::string subject;  ///< A name, id or file.
  std::string workspace;
  std::string url;
  std::string manager = "manager";
  std::int64_t invite_days = 7;
  bool as_manager = false;
  bool no_pin = false;
  bool confirmed = false;
  std::string role;
  price_terms prices;
  typed_budget budget;
};

/// The commands of `budi-server`. Parsing with it fills in `into`, which must outlive it.
command_spec server_commands(server_arguments& into);

}  // namespace budi
