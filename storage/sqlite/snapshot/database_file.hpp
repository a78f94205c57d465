#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>

struct sqlite3_file;

namespace budi {

/// The bytes of a database's main file, read without a lock. It opens the file through SQLite's
/// file layer, because a plain `close` would drop the locks of any connection that this process
/// has to the same file, as when `db import --from` is given budi's own database.
class database_file {
 public:
  /// Throws `failure` if the file cannot be opened.
  explicit database_file(std::filesystem::path path);

  std::int64_t size() const;
  /// Fills `buffer` from `offset`, with zeros past the end of the file.
  void read(std::int64_t offset, std::span<char> buffer) const;
  /// Whether some connection is within a write transaction. Always false in WAL mode.
  bool has_writer() const;

 private:
  struct releaser {
    void operator()(const char* name) const;
    void operator()(sqlite3_file* file) const;
  };

  void check(int code) const;

  std::filesystem::path path_;
  std::unique_ptr<const char, releaser> name_;  ///< SQLite needs it until the file is closed.
  std::unique_ptr<sqlite3_file, releaser> file_;
};

}  // namespace budi
