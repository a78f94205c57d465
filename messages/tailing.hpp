#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "messages/basics/error.hpp"
#include "messages/batch.hpp"

/// What the watcher, the file actors and their callers tell each other.
namespace budi {

enum class urgency : std::uint8_t {
  live,      ///< It has just been written, and goes ahead of the backlog.
  last,      ///< No more is waiting to be read.
  may_wait,  ///< More is coming, so it can share a commit.
};

/// One turn of reading, before it is committed.
struct read_turn {
  batch found;
  std::int64_t unreadable = 0;  ///< Records that this turn met.
};

/// How one turn of reading ended, once it was committed.
struct turn_result {
  file_stamp stamp;
  std::int64_t offset = 0;
  bool caught_up = true;
  std::int64_t new_messages = 0;
  std::int64_t unreadable_records = 0;  ///< That this turn met.
};

/// Or why the source could not be read.
using turn_outcome = std::variant<turn_result, failure>;

/// A hint that something has changed in a watched folder.
struct folder_event {
  int watch = 0;
  std::string name;  ///< Empty for the folder itself.
  bool is_folder = false;
};

struct folder_events {
  std::vector<folder_event> changes;
  bool overflowed = false;  ///< Some were lost.
};

struct named_root {
  std::string provider;
  std::string path;
};

struct catch_up_request {
  bool from_start = false;   ///< Read everything again. Nothing stored is dropped.
  bool direct = false;       ///< Also ask the vendors' usage APIs.
  std::string history_file;  ///< Also merge this database of ours or of the original budi.
  /// Also read these, this once: the caller's variables may name folders that ours do not.
  std::vector<named_root> roots;
};

struct provider_progress {
  std::int64_t files_total = 0;
  std::int64_t files_synced = 0;
  std::int64_t messages = 0;
};

struct catch_up_result {
  std::map<std::string, provider_progress> providers;
  std::vector<std::string> warnings;
  std::int64_t unreadable_records = 0;
  std::int64_t failed_requests = 0;  ///< Direct sources that could not be read.
};

struct watcher_status {
  bool syncing = false;
  std::string polling_reason;  ///< Empty while every folder is watched.
  std::int64_t backlog_sources = 0;
  std::int64_t backlog_bytes = 0;
  std::int64_t failed_sources = 0;
  std::int64_t overflows = 0;
  std::string storage_problem;
  std::optional<timestamp> last_caught_up;
};

}  // namespace budi
