#include "storage/schema.hpp"

#include <fmt/core.h>

#include "messages/error.hpp"
#include "storage/embedded.hpp"
#include "storage/files.hpp"

namespace budi {

namespace {

/// "budi" in ASCII. It tells our database from any other that is put at its path.
constexpr std::int64_t application_id = 0x62756469;

/// Each migration commits with its number, so a crash leaves a whole earlier version.
void migrate(database& db) {
  for (int version = checked_schema_version(db); version < current_schema_version(); ++version) {
    transaction step{db, transaction::writing};
    db.run_script(std::string{embedded_migrations()[static_cast<std::size_t>(version)].bytes});
    db.run_script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                              application_id, version + 1));
    step.commit();
  }
}

}  // namespace

int current_schema_version() { return static_cast<int>(embedded_migrations().size()); }

int checked_schema_version(database& db) {
  const transaction snapshot{db, transaction::reading};
  const int version = db.value<int>("PRAGMA user_version").value_or(0);
  if (version > current_schema_version()) {
    throw failure{
        error_code::storage_newer,
        fmt::format("{} was written by a newer budi (schema {}, this one knows {}) and "
                    "was left untouched; upgrade budi, or set BUDI_HOME to another folder",
                    db.path().string(), version, current_schema_version())};
  }
  const bool empty = version == 0 && db.value<int>("SELECT count(*) FROM sqlite_schema") == 0;
  if (!empty &&
      (version <= 0 || db.value<std::int64_t>("PRAGMA application_id") != application_id)) {
    throw failure{error_code::failed,
                  fmt::format("{} is not a budi database and was left untouched; move it away",
                              db.path().string())};
  }
  return version;
}

std::unique_ptr<database> open_for_writing(const std::filesystem::path& file) {
  create_private_folder(file.parent_path());
  // Closing a writing connection checkpoints, so look first. A journal can only be left from
  // creating the file, and needs a writer to roll it back.
  if (stamp_of(file) && !stamp_of(file.string() + "-journal")) {
    database look{file, database::mode::inspect};
    checked_schema_version(look);
  }
  auto db = std::make_unique<database>(file, database::mode::write);
  db->run_script("PRAGMA page_size = 8192");
  if (db->value<std::string>("PRAGMA journal_mode = WAL") != "wal") {
    throw failure{error_code::failed,
                  fmt::format("{} cannot use write-ahead logging; set BUDI_HOME to a folder on a "
                              "local disk",
                              file.string())};
  }
  // NORMAL may lose the last commits in a power cut, but their cursors go with them.
  db->run_script(
      "PRAGMA synchronous = NORMAL; PRAGMA cache_size = -4000; PRAGMA temp_store = MEMORY;"
      "PRAGMA wal_autocheckpoint = 5000; PRAGMA journal_size_limit = 4194304");

  migrate(*db);
  return db;
}

std::unique_ptr<database> open_for_reading(const std::filesystem::path& file, database::mode how) {
  if (stamp_of(file)) {
    auto db = std::make_unique<database>(file, how);
    const int version = checked_schema_version(*db);
    if (version == current_schema_version()) return db;
    if (version > 0) {
      throw failure{error_code::failed,
                    fmt::format("{} is from an older budi; restart the daemon if it runs, or run "
                                "`budi db import`, to upgrade it",
                                file.string())};
    }
  }
  auto empty = std::make_unique<database>(file, database::mode::memory);
  migrate(*empty);
  return empty;
}

}  // namespace budi
