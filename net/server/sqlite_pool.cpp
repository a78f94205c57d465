#include <algorithm>
#include <mutex>
#include <thread>

#include "messages/basics/error.hpp"
#include "messages/basics/json.hpp"
#include "messages/limits.hpp"
#include "net/server/connection_slots.hpp"
#include "net/server/sql.hpp"
#include "storage/os/locks.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

namespace {

/// SQLite has no arrays, so a list is bound as JSON.
std::string in_sqlite_dialect(std::string sql) {
  constexpr std::string_view any = "= ANY(";
  std::ranges::replace(sql, '$', '?');
  for (auto at = sql.find(any); at != std::string::npos; at = sql.find(any, at)) {
    sql.insert(sql.find(')', at), ")");
    sql.replace(at, any.size(), "IN (SELECT value FROM json_each(");
  }
  return sql;
}

struct sqlite_binder {
  rows& statement;

  void operator()(std::monostate /*null*/) const { statement.bind(std::nullopt); }
  void operator()(std::int64_t number) const { statement.bind(number); }
  void operator()(const std::string& text) const { statement.bind(text); }
  void operator()(const sql_bytes& value) const { statement.bind(blob{value.bytes}); }
  template <class T>
  void operator()(const std::vector<T>& list) const {
    json_writer out;
    out.value(list);
    statement.bind(out.text());
  }
};

class sqlite_session final : public sql_session {
 public:
  sqlite_session(database& db, sql_access access, const wake_signal& stop)
      : sql_session(stop), db_(db) {
    start_clock(access);
  }

  sql_rows query(const std::string& sql, const sql_values& values) override {
    check_time();
    auto row = db_.query(in_sqlite_dialect(sql));
    for (const auto& value : values) std::visit(sqlite_binder{row}, value.held);
    sql_rows found;
    while (row.next()) {
      auto& cells = found.emplace_back().cells;
      cells.reserve(static_cast<std::size_t>(row.columns()));
      for (int i = 0; i < row.columns(); ++i) cells.emplace_back(row.text(i));
    }
    return found;
  }
  sql_rows query_bytes(const std::string& sql, const sql_values& values) override {
    return query(sql, values);
  }

  void run_script(const std::string& sql) override { db_.run_script(sql); }
  /// Only one transaction writes at a time.
  void lock(std::int64_t /*name*/) override {}
  void lock_shared(std::int64_t /*name*/) override {}

 private:
  database& db_;
};

/// Keeps other processes from writing for as long as it lives. SQLite's own locks let a checkpoint
/// run beside another process's commit, which before 3.51.3 can corrupt the database.
class write_lock {
 public:
  /// Throws `storage_busy` if another process keeps the lock for too long.
  explicit write_lock(const std::filesystem::path& path) : file_(path) {
    const auto deadline = std::chrono::steady_clock::now() + limits::database_busy_timeout;
    const auto wait_for = [&](lock_file& file, int number) {
      while (!file.try_lock(number)) {
        if (std::chrono::steady_clock::now() > deadline) {
          throw failure{error_code::storage_busy,
                        "another budi-server is writing to the database, and holds " +
                            path.string() + "; try again when it has finished. Nothing is lost"};
        }
        std::this_thread::sleep_for(std::chrono::milliseconds{1});
      }
    };
    // The process that waits holds a second lock, so that a busy server cannot go ahead of it.
    lock_file queue{path};
    wait_for(queue, next_in_line);
    wait_for(file_, writing);
  }

 private:
  static constexpr int writing = 0;
  static constexpr int next_in_line = 1;

  lock_file file_;
};

/// The connection that writes. SQLite checkpoints within a commit and when it closes, so the
/// connection is opened, used and closed only under the `write_lock`.
class writing_connection {
 public:
  explicit writing_connection(const std::filesystem::path& file)
      : lock_path_(std::filesystem::weakly_canonical(file).string() + "-lock") {
    const write_lock lock{lock_path_};
    auto db = std::make_unique<database>(file, database::mode::write);
    // FULL, because an earlier client never sends again what we have acknowledged. On macOS, only
    // a full sync makes the drive write its cache before a checkpoint reuses the log.
    db->run_script(
        "PRAGMA checkpoint_fullfsync = ON; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; "
        "PRAGMA temp_store = MEMORY; PRAGMA foreign_keys = ON; PRAGMA cache_size = -32768; "
        "PRAGMA journal_size_limit = 67108864");
    db_ = std::move(db);
  }
  writing_connection(const writing_connection&) = delete;
  writing_connection& operator=(const writing_connection&) = delete;
  ~writing_connection() {
    try {
      const write_lock lock{lock_path_};
      db_.reset();
    } catch (const std::exception&) {
      // The lock's holder has the database open, and only the last to close it checkpoints.
      db_.reset();
    }
  }

  void use(const std::function<void(database&)>& work) {
    const std::scoped_lock among_threads{mutex_};
    const write_lock among_processes{lock_path_};
    work(*db_);
  }

 private:
  std::filesystem::path lock_path_;
  std::mutex mutex_;
  std::unique_ptr<database> db_;
};

/// One connection writes, and others read beside it, so that no report holds up an upload.
class sqlite_pool final : public sql_pool {
 public:
  explicit sqlite_pool(const std::filesystem::path& file) : file_(file), writer_(file) {}

  void transact(sql_access access, const std::function<void(sql_session&)>& work) override {
    if (!is_reading(access)) return writer_.use([&](database& db) { run(db, access, work); });
    connection_slots<database>::lease slot{access == sql_access::report ? reports_ : readers_};
    if (!slot.connection) slot.connection = std::make_unique<database>(file_, database::mode::read);
    run(*slot.connection, access, work);
  }

  std::string_view scratch_table() const override { return "TEMP"; }

 private:
  static constexpr std::size_t readers = 8;

  void run(database& db, sql_access access, const std::function<void(sql_session&)>& work) const {
    refuse_if_stopping(stopping());
    transaction all{db, is_reading(access) ? transaction::reading : transaction::writing};
    sqlite_session session{db, access, stopping()};
    work(session);
    all.commit();
  }

  std::filesystem::path file_;
  writing_connection writer_;
  connection_slots<database> readers_{readers};
  connection_slots<database> reports_{server_limits::reports_at_once,
                                      server_limits::reports_waiting};
};

}  // namespace

std::unique_ptr<sql_pool> open_sqlite(const std::filesystem::path& file) {
  return std::make_unique<sqlite_pool>(file);
}

}  // namespace budi
