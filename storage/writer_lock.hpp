#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "storage/environment.hpp"
#include "storage/files.hpp"

namespace budi {

/// What a running daemon says of itself in the lock file.
struct daemon_info {
  std::int64_t pid = 0;
  std::uint16_t port = 0;  ///< 0 while it is still starting.
  std::string version;
  bool caught_up = false;  ///< It has read the history that it found at its start.
};

/// The right to write to the data folder. The kernel releases it when the process dies, so it is
/// never stale. Two locks live in the one file: one for whoever writes, and one that only a daemon
/// takes, which tells a second daemon (refused) from a passing command (waited for).
class writer_lock {
 public:
  /// Creates the data folder and the file, and takes nothing yet.
  explicit writer_lock(const environment& env);

  bool try_become_writer();
  bool try_become_daemon();
  void announce(const daemon_info& info);

 private:
  bool try_lock(off_t byte);

  std::filesystem::path path_;
  descriptor fd_;
};

/// The daemon that holds the lock, if any. Changes nothing and never gets in a daemon's way.
std::optional<daemon_info> running_daemon(const environment& env);

}  // namespace budi
