#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <type_traits>
#include <unordered_map>

#include "messages/basics/time.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace budi {

/// Marks a parameter as bytes rather than text.
struct blob {
  std::string_view bytes;
};

class database;
class write_ahead_log;

/// One run of a statement. It ends with this object, so no read outlives its scope and starves
/// the checkpoint.
class rows {
 public:
  /// Whether the parameters outlive the run, or SQLite must copy them.
  enum class parameters : std::uint8_t { borrowed, copied };

  rows(const database& db, sqlite3_stmt* statement, parameters texts)
      : db_(db), statement_(statement), texts_(texts) {}
  rows(rows&& other) noexcept;
  ~rows();

  bool next();

  int columns() const;
  bool is_null(int column) const;
  std::int64_t integer(int column) const;
  double real(int column) const;
  /// Text or bytes, valid until `next`. NULL is empty.
  std::string_view text(int column) const;

  /// Reads the current row's columns, in order, into `values`.
  template <class... Values>
  void read(Values&... values) const {
    int column = 0;
    (get(column++, values), ...);
  }

  void bind(std::int64_t number);
  void bind(double number);
  void bind(std::string_view text);
  void bind(blob value);
  void bind(std::nullopt_t);
  void bind(timestamp time) { bind(epoch_ms(time)); }
  template <class T>
  requires std::integral<T> || std::is_enum_v<T>
  void bind(T number) { bind(static_cast<std::int64_t>(number)); }
  template <class T>
  void bind(const std::optional<T>& value) {
    value ? bind(*value) : bind(std::nullopt);
  }

 private:
  void get(int column, std::string& value) const { value = text(column); }
  void get(int column, timestamp& value) const { value = from_epoch_ms(integer(column)); }
  template <class T>
  void get(int column, std::optional<T>& value) const {
    value.reset();
    if (!is_null(column)) get(column, value.emplace());
  }
  template <class T>
  void get(int column, T& value) const {
    value = static_cast<T>(integer(column));
  }

  const database& db_;
  sqlite3_stmt* statement_;
  parameters texts_;
  int bound_ = 0;
};

/// One SQLite connection, for one thread at a time. Errors throw `failure`.
class database {
 public:
  enum class mode : std::uint8_t {
    write,    ///< Creates the file if need be.
    read,     ///< Sees a live writer's commits.
    glance,   ///< Like `read`, but gives up at once if the database is locked.
    inspect,  ///< Like `read`, but creates no file beside a database that nobody has open.
    memory,
  };

  /// For budi's own databases. Another program's is read with `read_snapshot`.
  database(std::filesystem::path path, mode how);
  /// Reads what the SQLite VFS of that name presents. `path` only names it in errors.
  database(std::filesystem::path path, const std::string& file_system);
  database(const database&) = delete;
  database& operator=(const database&) = delete;
  ~database();

  /// Statements are prepared once and kept; one text cannot be in use twice at a time.
  template <class... Parameters>
  rows query(std::string_view sql, const Parameters&... parameters) {
    return start(rows::parameters::copied, sql, parameters...);
  }

  /// Returns the number of rows changed.
  template <class... Parameters>
  std::int64_t run(std::string_view sql, const Parameters&... parameters) {
    start(rows::parameters::borrowed, sql, parameters...).next();
    return changes();
  }

  /// The first column of the first row.
  template <class T, class... Parameters>
  std::optional<T> value(std::string_view sql, const Parameters&... parameters) {
    auto result = start(rows::parameters::borrowed, sql, parameters...);
    std::optional<T> first;
    if (result.next()) result.read(first);
    return first;
  }

  void run_script(const std::string& sql);
  std::int64_t last_row_id() const;
  /// Empty if there is no such table.
  std::set<std::string> columns_of(std::string_view table);
  /// From now on this connection can do nothing but read the named tables.
  void restrict_to(std::set<std::string, std::less<>> tables);
  /// Writes a consistent copy, even while another process is writing.
  void copy_to(database& target);

  /// For the one writer, in WAL mode. The first call takes the checkpoints over from SQLite.
  write_ahead_log& log();

  const std::filesystem::path& path() const { return path_; }
  [[noreturn]] void fail(int code) const;

 private:
  friend class transaction;
  template <class... Parameters>
  rows start(rows::parameters texts, std::string_view sql, const Parameters&... parameters) {
    rows result{*this, prepare(sql), texts};
    (result.bind(parameters), ...);
    return result;
  }
  void open(const std::string& name, int flags);
  void open_to_read(bool create_nothing);
  sqlite3_stmt* prepare(std::string_view sql);
  std::int64_t changes() const;

  struct text_hash {
    using is_transparent = void;
    std::size_t operator()(std::string_view sql) const;
  };
  struct closer {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  std::filesystem::path path_;
  std::set<std::string, std::less<>> readable_tables_;
  std::unique_ptr<sqlite3, closer> connection_;
  std::unordered_map<std::string, std::unique_ptr<sqlite3_stmt, closer>, text_hash, std::equal_to<>>
      statements_;
  std::unique_ptr<write_ahead_log> log_;
};

/// Rolls back unless committed. A reading transaction gives several queries one snapshot, and
/// may be opened inside another transaction.
class transaction {
 public:
  enum kind : std::uint8_t { reading, writing };

  transaction(database& db, kind which);
  transaction(const transaction&) = delete;
  transaction& operator=(const transaction&) = delete;
  ~transaction();
  void commit();

 private:
  database& db_;
  bool nested_;
};

}  // namespace budi
