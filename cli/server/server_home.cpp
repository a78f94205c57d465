#include "cli/server/server_home.hpp"

#include <algorithm>

#include "messages/basics/error.hpp"
#include "net/server/admin/operator_queries.hpp"
#include "net/server/schema.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

std::string host_in(std::string_view url) {
  url.remove_prefix(url.find("://") + 3);
  return std::string{url.starts_with('[') ? url.substr(1, url.find(']') - 1)
                                          : url.substr(0, url.find_first_of(":/"))};
}

}  // namespace

server_home::server_home(const server_arguments& args, const environment& process)
    : env(process), out(env) {
  const auto url =
      args.database.empty() ? env.get("BUDI_SERVER_DATABASE").value_or("") : args.database;
  is_shared = !url.empty();
  if (is_shared && !url.starts_with("postgres://") && !url.starts_with("postgresql://")) {
    throw failure{error_code::invalid_input,
                  "--database must start with postgresql://; leave it out for SQLite"};
  }
  if (!args.data.empty()) folder = env.expand(args.data);
  if (folder.empty() && !is_shared)
    throw failure{error_code::invalid_input,
                  "say where the server keeps its data, with --data DIR"};
  const auto file = folder / "server.db";
  if (!is_shared && !args.creates && !stamp_of(file)) {
    throw failure{error_code::failed, "there is no server in " + folder.string() +
                                          "; check --data, or run `budi-server workspace create`"};
  }
  if (!folder.empty()) create_private_folder(folder);
  pool = is_shared ? open_postgres(url) : open_sqlite(file);
  migrate_server(*pool, [] {
    print_warning(
        "packing the stored usage for reports, once; if this is stopped, it goes on next time");
  });
}

tls_identity server_home::own_certificate(const std::string& name) {
  if (folder.empty())
    throw failure{error_code::invalid_input, "give --data DIR as a place for the certificate"};
  tls_identity files{folder / "tls" / "cert.pem", folder / "tls" / "key.pem"};
  std::vector<std::string> names{"localhost", "127.0.0.1", "::1"};
  if (name != "0.0.0.0" && name != "::" && std::ranges::count(names, name) == 0)
    names.push_back(name);
  pool->transact(sql_access::exclusive, [&](sql_session& db) {
    const auto both = is_shared ? std::vector{files.key, files.certificate}
                                : std::vector<std::filesystem::path>{};
    for (const auto& file : both) {
      if (const auto stored = server_setting(db, file.filename());
          stored && *stored != read_text_if_possible(file))
        write_file_atomically(file, *stored);
    }
    ensure_self_signed(files, names);
    for (const auto& file : both)
      set_server_setting(db, file.filename(), read_text_if_possible(file));
  });
  return files;
}

void server_home::serving(const std::optional<tls_identity>& given) {
  pool->transact(sql_access::write, [&](sql_session& db) {
    if (!given) return set_server_setting(db, "given_pin", std::nullopt);
    // An authority's certificates come with new keys, which would break a pin.
    set_server_setting(
        db, "given_pin",
        is_self_signed(given->certificate) ? public_key_pin(given->certificate) : "");
  });
}

std::string server_home::pin_for(const std::string& url) {
  const auto given =
      pool->with(sql_access::read, [](sql_session& db) { return server_setting(db, "given_pin"); });
  return given ? *given : public_key_pin(own_certificate(host_in(url)).certificate);
}

}  // namespace budi
