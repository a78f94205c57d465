#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

#include "messages/batch.hpp"

struct sqlite3;

namespace budi {

/// The log of the one writing connection. Its commits belong to the file that was opened, and
/// would corrupt any other, so it folds them in only while that file is as it left it. When it
/// ends, no log is left beside a file that someone has put in that one's place.
class write_ahead_log {
 public:
  /// The connection is in WAL mode, has read from the file, and outlives this.
  write_ahead_log(sqlite3* connection, std::filesystem::path file);
  write_ahead_log(const write_ahead_log&) = delete;
  write_ahead_log& operator=(const write_ahead_log&) = delete;
  ~write_ahead_log();

  /// Folds the commits into the file, and returns its `database_mark`. Nothing if the file or its
  /// log has been deleted, moved or overwritten: the connection is then of no more use.
  std::optional<std::int64_t> fold();

  /// Says that the connection does not wait for the disk. The next `fold`, or the end, makes up for
  /// that, and from then on it does.
  void owe_sync() { owes_sync_ = true; }

  /// All of the database's files that SQLite has open, as they are on disk.
  struct identity {
    std::optional<file_stamp> file;
    std::int64_t log_inode = 0;
    std::int64_t index_inode = 0;

    bool operator==(const identity&) const = default;
  };

 private:
  static int after_commit(void* self, sqlite3* connection, const char* name, int pages);
  std::optional<std::int64_t> fold_commits();
  void make_durable();

  sqlite3* connection_;
  std::filesystem::path file_;
  identity ours_;
  bool has_commits_ = true;
  bool owes_sync_ = false;
};

/// Changes when the database is deleted, replaced or folded into, but not with each commit.
std::int64_t database_mark(const std::filesystem::path& file);

}  // namespace budi
