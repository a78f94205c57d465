#include "storage/sqlite/schema.hpp"

#include <fmt/core.h>

#include "messages/basics/error.hpp"
#include "storage/os/embedded.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/sqlite/write_ahead_log.hpp"

namespace budi {

namespace {

/// "budi" in ASCII. It tells our database from any other that is put at its path.
constexpr std::int64_t application_id = 0x62756469;

/// No later migration has changed what reports read. One that does must raise this.
constexpr int oldest_reportable_version = 4;
/// A higher number in the header is damage, and not the future.
constexpr int highest_conceivable_version = 10'000;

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

std::unique_ptr<database> open_if_at_least(int oldest, const std::filesystem::path& file,
                                           database::mode how) {
  if (!stamp_of(file)) return open_in_memory(file);
  auto db = std::make_unique<database>(file, how);
  const int version = checked_schema_version(*db);
  if (version >= oldest) return db;
  if (version == 0) return open_in_memory(file);
  throw failure{error_code::failed,
                fmt::format("{} is from an older budi; to upgrade it run `budi init`, or `budi "
                            "import` if you use no daemon",
                            file.string())};
}

}  // namespace

int current_schema_version() { return static_cast<int>(embedded_migrations().size()); }

int checked_schema_version(database& db) {
  const transaction snapshot{db, transaction::reading};
  const int version = db.value<int>("PRAGMA user_version").value_or(0);
  const bool is_ours = version > 0 && version <= highest_conceivable_version &&
                       db.value<std::int64_t>("PRAGMA application_id") == application_id;
  if (is_ours && version > current_schema_version()) {
    throw failure{
        error_code::storage_newer,
        fmt::format("{} was written by a newer budi (schema {}, this one knows {}) and "
                    "was left untouched; upgrade budi, or set BUDI_HOME to another folder",
                    db.path().string(), version, current_schema_version())};
  }
  if (is_ours) return version;
  if (db.value<int>("SELECT count(*) FROM sqlite_schema") == 0) return 0;
  if (db.columns_of("messages").contains("standing")) {
    throw failure{error_code::storage_corrupt,
                  fmt::format("cannot use {}: its header is damaged; run `budi db check --fix` to "
                              "set it aside and recover its calls",
                              db.path().string())};
  }
  throw failure{
      error_code::failed,
      fmt::format("{} is not a budi database and was left untouched; give it another name",
                  db.path().string())};
}

std::unique_ptr<database> open_for_writing(const std::filesystem::path& file) {
  create_private_folder(file.parent_path());
  // Closing a writing connection checkpoints, so look first. A journal can only be left from
  // creating the file, and needs a writer to roll it back.
  if (stamp_of(file) && !stamp_of(file.string() + "-journal")) {
    database look{file, database::mode::inspect};
    checked_schema_version(look);
  }
  // SQLite gives the log the permissions of the file.
  const bool is_new = !stamp_of(file);
  create_private_file(file);
  auto db = std::make_unique<database>(file, database::mode::write);
  // NORMAL may lose the last commits in a power cut, but their cursors go with them. A new file
  // holds nothing that cannot be read again, so it waits for the disk once, at its first fold.
  db->run_script(is_new ? "PRAGMA synchronous = OFF" : "PRAGMA synchronous = NORMAL");
  db->run_script(fmt::format("PRAGMA page_size = {}", page_bytes));
  if (db->value<std::string>("PRAGMA journal_mode = WAL") != "wal") {
    throw failure{error_code::failed,
                  fmt::format("{} cannot use write-ahead logging; set BUDI_HOME to a folder on a "
                              "local disk",
                              file.string())};
  }
  db->run_script(
      "PRAGMA cache_size = -4000; PRAGMA temp_store = MEMORY;"
      "PRAGMA journal_size_limit = 4194304");
  migrate(*db);
  auto& log = db->log();
  if (is_new) log.owe_sync();
  return db;
}

std::unique_ptr<database> open_for_reading(const std::filesystem::path& file, database::mode how) {
  return open_if_at_least(current_schema_version(), file, how);
}

std::unique_ptr<database> open_for_reports(const std::filesystem::path& file, database::mode how) {
  return open_if_at_least(oldest_reportable_version, file, how);
}

std::unique_ptr<database> open_in_memory(const std::filesystem::path& name) {
  auto empty = std::make_unique<database>(name, database::mode::memory);
  migrate(*empty);
  return empty;
}

}  // namespace budi
