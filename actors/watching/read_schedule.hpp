#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "actors/providers/provider.hpp"
#include "messages/tailing.hpp"
#include "storage/history/cursor_table.hpp"

namespace budi {

using source_key = std::int64_t;

enum class read_priority : std::uint8_t { live, backlog };

/// A source that has bytes still to be committed.
struct read_job {
  source_key key = 0;
  const provider* agent = nullptr;
  std::string path;
  read_priority priority = read_priority::backlog;
  bool from_start = false;
  bool direct = false;     ///< A vendor's API: it has no stamp, and reading it blocks.
  std::int64_t bytes = 0;  ///< About how many are left.
};

/// Knows which sources have changed, and whose turn is next. A source has one turn at a time.
class read_schedule {
 public:
  /// Takes note of what an earlier run has committed.
  void restore(database& db) { known_ = load_positions(db); }
  /// Whether all that the source held at this stamp is committed. It is so for one that is gone.
  bool is_read(source_key key, const provider& agent, const std::optional<file_stamp>& stamp) const;
  /// Queues the source if it has changed. True if it now has work outstanding.
  bool notice(read_job wanted);
  /// The same, where its stamp has just been taken.
  bool notice(read_job wanted, const std::optional<file_stamp>& stamp);

  bool has_waiting(read_priority priority) const { return !queue_of(priority).empty(); }
  /// Starts the turns of as many sources as are worth one hand-over between threads, and of at
  /// least one. Live changes go first, and never share a round with the backlog.
  std::vector<read_job> next_round();
  /// Ends a turn. True if the source has no more work outstanding.
  bool finish(source_key key, const turn_result& result);
  /// Ends a turn that is to be tried again.
  void put_back(const read_job& job);
  /// Ends a turn that failed. The next scan notices the source again.
  void abandon(source_key key) { jobs_.erase(key); }

  bool has_cursor(source_key key) const { return known_.contains(key); }
  bool is_busy(source_key key) const { return jobs_.contains(key); }
  std::int64_t backlog_sources() const { return std::ssize(jobs_); }
  std::int64_t backlog_bytes() const;

 private:
  struct entry {
    read_job job;
    bool running = false;
    std::unique_ptr<read_job> again;  ///< What was noticed during the turn.
  };

  const std::deque<source_key>& queue_of(read_priority priority) const {
    return priority == read_priority::live ? live_ : backlog_;
  }
  void enqueue(entry& waiting);
  void queue_again(entry& ended, bool from_start);

  std::unordered_map<source_key, read_position> known_;
  std::unordered_map<source_key, entry> jobs_;
  std::deque<source_key> live_;
  std::deque<source_key> backlog_;
};

/// A job for the source, with its key filled in.
read_job job_for(const provider& agent, std::string path, read_priority priority);

}  // namespace budi
