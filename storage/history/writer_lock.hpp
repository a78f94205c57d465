#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "storage/os/environment.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/locks.hpp"

namespace budi {

/// What a running daemon says of itself in the lock file.
struct daemon_info {
  std::int64_t pid = 0;
  std::uint16_t port = 0;  ///< 0 while it is still starting.
  std::string version;
  bool caught_up = false;  ///< It has read the history that it found at its start.
  // Marks, which a command compares with its own. All are 0 from a daemon too old to give them.
  std::int64_t program = 0;   ///< Of its file, when it started.
  std::int64_t folders = 0;   ///< See `folders_mark`.
  std::int64_t database = 0;  ///< See `database_mark`.
};

/// The right to write to the data folder. The kernel releases it when the process dies, so it is
/// never stale. Two locks live in the one file: one for whoever writes, and one that only a daemon
/// takes, which tells a second daemon (refused) from a passing command (waited for).
class writer_lock {
 public:
  /// Creates the data folder and the file, for this user alone, and takes nothing yet.
  explicit writer_lock(const environment& env);

  bool try_become_writer();
  bool try_become_daemon();
  /// False once the file has been deleted or replaced: the lock then keeps nobody out.
  bool is_in_place() const { return file_.is_in_place(); }

  /// Each writes its own part of the file, so two threads may call one each.
  void announce(const daemon_info& info);
  void announce_database(std::int64_t mark);

 private:
  void write_part(std::string text, std::size_t start, std::size_t end);

  lock_file file_;
  std::optional<std::int64_t> announced_database_;
};

/// The daemon that holds the lock, if any. Changes nothing and never gets in a daemon's way.
std::optional<daemon_info> running_daemon(const environment& env);

}  // namespace budi
