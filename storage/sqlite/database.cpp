#include "storage/sqlite/database.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <utility>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/system.hpp"
#include "storage/sqlite/write_ahead_log.hpp"

namespace budi {

namespace {

std::string uri_of(const std::filesystem::path& path, std::string_view option) {
  std::string uri = "file:";
  for (const char c : sqlite_name_of(path)) {
    uri += is_ascii_alphanumeric(c) ? std::string{c}
                                    : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return fmt::format("{}?{}", uri, option);
}

int authorize(void* tables, int action, const char* table, const char* /*column*/,
              const char* /*schema*/, const char* /*trigger*/) {
  const auto& readable = *static_cast<const std::set<std::string, std::less<>>*>(tables);
  if (action == SQLITE_READ) return readable.contains(table) ? SQLITE_OK : SQLITE_DENY;
  const bool harmless =
      action == SQLITE_SELECT || action == SQLITE_FUNCTION || action == SQLITE_TRANSACTION;
  return harmless ? SQLITE_OK : SQLITE_DENY;
}

sqlite3_destructor_type lifetime_of(rows::parameters texts) {
  return texts == rows::parameters::copied ? SQLITE_TRANSIENT : SQLITE_STATIC;
}

}  // namespace

rows::rows(rows&& other) noexcept
    : db_(other.db_),
      statement_(std::exchange(other.statement_, nullptr)),
      texts_(other.texts_),
      bound_(other.bound_) {}

rows::~rows() { sqlite3_reset(statement_); }

bool rows::next() {
  const int code = sqlite3_step(statement_);
  if (code != SQLITE_ROW && code != SQLITE_DONE) db_.fail(code);
  return code == SQLITE_ROW;
}

int rows::columns() const { return sqlite3_column_count(statement_); }

bool rows::is_null(int column) const {
  return sqlite3_column_type(statement_, column) == SQLITE_NULL;
}
std::int64_t rows::integer(int column) const { return sqlite3_column_int64(statement_, column); }
double rows::real(int column) const { return sqlite3_column_double(statement_, column); }

std::string_view rows::text(int column) const {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  if (bytes == nullptr) return "";
  return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
}

void rows::bind(std::int64_t number) { sqlite3_bind_int64(statement_, ++bound_, number); }
void rows::bind(double number) { sqlite3_bind_double(statement_, ++bound_, number); }
void rows::bind(std::nullopt_t) { sqlite3_bind_null(statement_, ++bound_); }

// A null pointer would bind NULL, hence the literals for empty values.
void rows::bind(std::string_view text) {
  sqlite3_bind_text64(statement_, ++bound_, text.empty() ? "" : text.data(), text.size(),
                      lifetime_of(texts_), SQLITE_UTF8);
}
void rows::bind(blob value) {
  sqlite3_bind_blob64(statement_, ++bound_, value.bytes.empty() ? "" : value.bytes.data(),
                      value.bytes.size(), lifetime_of(texts_));
}

std::size_t database::text_hash::operator()(std::string_view sql) const {
  return static_cast<std::size_t>(hash_bytes(sql));
}

void database::closer::operator()(sqlite3* connection) const { sqlite3_close_v2(connection); }
void database::closer::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

database::database(std::filesystem::path path, mode how) : path_(std::move(path)) {
  // The statistics cost a process-wide lock on every allocation. This must precede any open.
  static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  static_cast<void>(configured);
  if (how == mode::memory) {
    open(":memory:", SQLITE_OPEN_READWRITE);
  } else if (how == mode::write) {
    open(sqlite_name_of(path_), SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    // Otherwise a statement that a partial index might serve is compiled anew for each value.
    sqlite3_db_config(connection_.get(), SQLITE_DBCONFIG_ENABLE_QPSG, 1, nullptr);
    // On macOS a plain sync leaves the bytes in the drive's cache. Other systems ignore these.
    run_script("PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON");
  } else {
    open_to_read(how == mode::inspect);
  }
  const std::chrono::milliseconds timeout =
      how == mode::glance ? limits::glance_busy_timeout : limits::database_busy_timeout;
  sqlite3_busy_timeout(connection_.get(), static_cast<int>(timeout.count()));
  // Reading a page again costs less than touching fresh memory for it.
  if (how == mode::glance) run_script("PRAGMA cache_size = 24");
}

database::database(std::filesystem::path path, const std::string& file_system)
    : path_(std::move(path)) {
  open("file:view?vfs=" + file_system, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
}

database::~database() = default;

void database::open(const std::string& name, int flags) {
  sqlite3* connection = nullptr;
  const int code =
      sqlite3_open_v2(name.c_str(), &connection, flags | SQLITE_OPEN_NOMUTEX, sqlite_file_system());
  connection_.reset(connection);
  if (code != SQLITE_OK) fail(code);
}

/// SQLite wants a log and its index beside a database in WAL mode, and creates what is missing.
void database::open_to_read(bool create_nothing) {
  const auto has = [&](const char* suffix) {
    return stamp_of(path_.string() + suffix).has_value();
  };
  const auto is_read_only = [&] { return !can_write(path_.parent_path()); };
  constexpr int by_uri = SQLITE_OPEN_READONLY | SQLITE_OPEN_URI;
  if (!has("-wal")) {
    if (!has("-journal") && (create_nothing || is_read_only()))
      return open(uri_of(path_, "immutable=1"), by_uri);
  } else if (!has("-shm") && is_read_only()) {
    // Without locks, an exclusive connection keeps the log's index in memory.
    open(uri_of(path_, this_system() == system_kind::windows ? "vfs=win32-longpath-none"
                                                             : "vfs=unix-none"),
         by_uri);
    return run_script("PRAGMA locking_mode = EXCLUSIVE");
  }
  open(sqlite_name_of(path_), SQLITE_OPEN_READONLY);
}

sqlite3_stmt* database::prepare(std::string_view sql) {
  if (const auto found = statements_.find(sql); found != statements_.end()) {
    return found->second.get();
  }
  sqlite3_stmt* statement = nullptr;
  const int code = sqlite3_prepare_v3(connection_.get(), sql.data(), static_cast<int>(sql.size()),
                                      SQLITE_PREPARE_PERSISTENT, &statement, nullptr);
  if (code != SQLITE_OK) fail(code);
  statements_[std::string{sql}].reset(statement);
  return statement;
}

void database::run_script(const std::string& sql) {
  const int code = sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr);
  if (code != SQLITE_OK) fail(code);
}

std::int64_t database::changes() const { return sqlite3_changes64(connection_.get()); }
std::int64_t database::last_row_id() const { return sqlite3_last_insert_rowid(connection_.get()); }

std::set<std::string> database::columns_of(std::string_view table) {
  std::set<std::string> names;
  for (auto row = query("SELECT name FROM pragma_table_info(?)", table); row.next();) {
    names.emplace(row.text(0));
  }
  return names;
}

void database::restrict_to(std::set<std::string, std::less<>> tables) {
  readable_tables_ = std::move(tables);
  sqlite3_set_authorizer(connection_.get(), authorize, &readable_tables_);
}

void database::copy_to(database& target) {
  auto* backup = sqlite3_backup_init(target.connection_.get(), "main", connection_.get(), "main");
  if (backup == nullptr) target.fail(sqlite3_errcode(target.connection_.get()));
  const int code = sqlite3_backup_step(backup, -1);
  sqlite3_backup_finish(backup);
  if (code != SQLITE_DONE) target.fail(code);
}

write_ahead_log& database::log() {
  // SQLite keeps the log beside the file that a link leads to.
  if (!log_) {
    log_ = std::make_unique<write_ahead_log>(connection_.get(),
                                             sqlite3_db_filename(connection_.get(), "main"));
  }
  return *log_;
}

void database::fail(int code) const {
  const auto text = [&](std::string_view remedy) {
    return fmt::format("cannot use {}: {}{}", path_.string(), sqlite3_errmsg(connection_.get()),
                       remedy);
  };
  switch (code & 0xFF) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
      throw failure{error_code::storage_busy,
                    text("; close the other program that has it open. Nothing is lost")};
    case SQLITE_FULL:
    case SQLITE_IOERR:
      throw failure{error_code::storage_full,
                    text("; check that the disk has free space. Nothing is lost")};
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      throw failure{error_code::storage_corrupt,
                    text("; run `budi db check --fix` to set it aside and recover its calls")};
    case SQLITE_CANTOPEN:
    case SQLITE_READONLY:
      throw failure{error_code::failed, text("; check the permissions of the file and its folder")};
    default: throw failure{error_code::failed, text("")};
  }
}

transaction::transaction(database& db, kind which)
    : db_(db), nested_(which == reading && sqlite3_get_autocommit(db.connection_.get()) == 0) {
  // A deferred transaction that turns into a write can fail at once, whatever the busy timeout.
  if (!nested_) db_.run(which == writing ? "BEGIN IMMEDIATE" : "BEGIN");
}

transaction::~transaction() {
  auto* connection = db_.connection_.get();
  if (!nested_ && sqlite3_get_autocommit(connection) == 0) {
    sqlite3_exec(connection, "ROLLBACK", nullptr, nullptr, nullptr);
  }
}

void transaction::commit() { db_.run("COMMIT"); }

}  // namespace budi
