#pragma once

#include <chrono>
#include <concepts>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "messages/basics/time.hpp"
#include "storage/os/sockets.hpp"

/// The little that the team server needs of a database, so that one set of statements runs on
/// SQLite and on PostgreSQL. Parameters are written `$1`, and a list `= ANY($1)`. Errors throw
/// `failure`.
namespace budi {

struct sql_bytes {
  std::string bytes;
  auto operator<=>(const sql_bytes&) const = default;
};

/// NULL, a number, text, bytes, or a list.
struct sql_value {
  std::variant<std::monostate, std::int64_t, std::string, sql_bytes, std::vector<std::int64_t>,
               std::vector<std::string>>
      held;

  // NOLINTBEGIN(google-explicit-constructor): parameter lists are written as plain values.
  sql_value() = default;
  sql_value(std::integral auto number) : held(static_cast<std::int64_t>(number)) {}
  sql_value(timestamp time) : held(epoch_ms(time)) {}
  /// Made valid UTF-8 without NUL, which PostgreSQL insists on.
  sql_value(std::string_view text);
  sql_value(const std::string& text) : sql_value(std::string_view{text}) {}
  sql_value(const char* text) : sql_value(std::string_view{text}) {}
  sql_value(sql_bytes value) : held(std::move(value)) {}
  sql_value(std::vector<std::int64_t> list) : held(std::move(list)) {}
  sql_value(std::vector<std::string> list);
  template <class T>
  sql_value(const std::optional<T>& maybe) : sql_value(maybe ? sql_value{*maybe} : sql_value{}) {}
  // NOLINTEND(google-explicit-constructor)
};
using sql_values = std::vector<sql_value>;

/// Each value as text; NULL is empty.
struct sql_row {
  std::vector<std::string> cells;

  const std::string& operator[](std::size_t column) const { return cells.at(column); }
  std::int64_t number(std::size_t column) const;
  std::optional<timestamp> time(std::size_t column) const;
};
using sql_rows = std::vector<sql_row>;

enum class sql_access : std::uint8_t {
  read,       ///< One snapshot.
  report,     ///< The same on connections of their own, and within `server_limits::report_time`.
  write,      ///< Durable once it returns.
  exclusive,  ///< A write that no other exclusive one, in any process, runs beside.
  bulk,       ///< An exclusive one whose statements may take any time.
};

inline bool is_reading(sql_access access) {
  return access == sql_access::read || access == sql_access::report;
}

/// A connection, within a transaction.
class sql_session {
 public:
  explicit sql_session(const wake_signal& stop) : stop_(stop) {}
  virtual ~sql_session() = default;
  virtual sql_rows query(const std::string& sql, const sql_values& values) = 0;
  /// For columns of bytes. Any others must be text.
  virtual sql_rows query_bytes(const std::string& sql, const sql_values& values) = 0;
  virtual void run_script(const std::string& sql) = 0;
  /// Waits until no other transaction holds this name, and holds it to the end of this one.
  virtual void lock(std::int64_t name) = 0;
  /// Likewise, but beside others that only share it.
  virtual void lock_shared(std::int64_t name) = 0;

  std::optional<sql_row> first(const std::string& sql, const sql_values& values);
  /// Inserts a row, or replaces the one with the same first `key_columns` columns.
  void upsert(std::string_view table, std::size_t key_columns,
              const std::vector<std::pair<std::string_view, sql_value>>& columns);
  /// Whole rows, many to a statement.
  void insert_all(std::string_view table, const std::vector<sql_values>& rows);
  /// Ends a report that has had its time, or whose server is stopping. Each statement checks, and
  /// so must long work between statements.
  void check_time() const;

 protected:
  void start_clock(sql_access access);
  bool is_report() const { return deadline_.has_value(); }
  const wake_signal& stop() const { return stop_; }

 private:
  const wake_signal& stop_;
  std::optional<std::chrono::steady_clock::time_point> deadline_;
};

void refuse_if_stopping(const wake_signal& stop);

/// Safe to use from many threads.
class sql_pool {
 public:
  virtual ~sql_pool() = default;
  /// Commits if `work` returns, and rolls back if it throws.
  virtual void transact(sql_access access, const std::function<void(sql_session&)>& work) = 0;
  /// The word between CREATE and TABLE for one that need not outlive a crash.
  virtual std::string_view scratch_table() const = 0;

  template <class Work>
  auto with(sql_access access, const Work& work) {
    std::optional<std::invoke_result_t<Work, sql_session&>> result;
    transact(access, [&](sql_session& db) { result.emplace(work(db)); });
    return std::move(result).value();
  }

  /// Fails reports, waits for the database, and all later transactions.
  void stop() { stopping_.raise(); }
  const wake_signal& stopping() const { return stopping_; }

 private:
  wake_signal stopping_;
};

std::unique_ptr<sql_pool> open_sqlite(const std::filesystem::path& file);
std::unique_ptr<sql_pool> open_postgres(const std::string& url);

}  // namespace budi
