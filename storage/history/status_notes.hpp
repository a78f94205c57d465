#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "messages/basics/json.hpp"
#include "messages/quota.hpp"
#include "storage/os/environment.hpp"

/// Claude Code gives its readings only to the status line, which never writes to the database. It
/// leaves them as lines in a small file, which is read like a transcript.
namespace budi {

/// What one input of the status line said.
struct status_note {
  struct window {
    std::string name;  ///< See `claude_meter`.
    quota_share used = 0;
    timestamp resets;

    bool operator==(const window&) const = default;
  };

  timestamp time;
  std::string session;
  std::int64_t api_ms = 0;  ///< The session's time in calls, which only a reply raises.
  bool is_reply = false;
  std::int64_t context_size = 0;
  std::vector<window> windows;

  /// It has no windows if the input has none that can be read.
  static status_note of_input(json_view input, timestamp now);
  /// Nothing for a torn line.
  static std::optional<status_note> parse(std::string_view line);
  std::string line() const;
  std::vector<quota_reading> readings() const;
};

inline constexpr std::string_view status_notes_name = "statusline.jsonl";
inline constexpr std::string_view status_lock_name = "statusline.lock";
std::filesystem::path status_notes_folder(const environment& env);

/// Appends the note, unless its session has said the same before. Any number of processes may call
/// this at once. After a failure, the file may end in a torn line, which costs only that note.
void leave_status_note(const environment& env, status_note note);

/// The newest notes, which a daemon may not have stored yet. Any trouble gives none.
std::vector<status_note> recent_status_notes(const environment& env);

/// At most `most_bytes` of the lines of `text`. The newest stay whole. Of the others, each window
/// keeps its highest reading, and as many steps towards it as there is room for.
std::string thin_status_notes(std::string_view text, std::size_t most_bytes);

}  // namespace budi
