#pragma once

#include <filesystem>
#include <memory>

#include "cli/server/server_arguments.hpp"
#include "cli/terminal/console.hpp"
#include "net/server/certificate.hpp"

namespace budi {

/// One installation: its folder and its database, migrated.
struct server_home {
  server_home(const server_arguments& args, const environment& process);

  /// The certificate that the server makes for itself, covering `name` among others. With
  /// PostgreSQL it is kept in the database, so that every instance shows the same key.
  tls_identity own_certificate(const std::string& name);
  /// Notes which certificate is being served, for `pin_for`.
  void serving(const std::optional<tls_identity>& given);
  /// What an invite to `url` pins. Empty if a public authority vouches for the server.
  std::string pin_for(const std::string& url);

  environment env;
  std::filesystem::path folder;
  bool is_shared;
  std::unique_ptr<sql_pool> pool;
  console out;
};

}  // namespace budi
