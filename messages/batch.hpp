#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "messages/deliveries.hpp"
#include "messages/limits.hpp"
#include "messages/message.hpp"
#include "messages/own_totals.hpp"
#include "messages/quota.hpp"

namespace budi {

/// What `stat` says of a source. A different stamp only means "look again".
struct file_stamp {
  std::int64_t size = 0;
  std::int64_t modified_ns = 0;
  std::int64_t inode = 0;

  /// Makes it differ from whatever `stat` says next, so that the source gets another look.
  void unsettle() { modified_ns = -1; }
  bool is_unsettled() const { return modified_ns == -1; }
  bool operator==(const file_stamp&) const = default;
};

/// How reading a source has gone since it was last read from its start.
struct read_tally {
  std::int64_t records = 0;             ///< Messages found, repeats included.
  std::int64_t skipped_lines = 0;       ///< Not JSON, or over a limit.
  std::int64_t unknown_records = 0;     ///< Looked like usage, in a shape we cannot read.
  std::int64_t bytes_since_record = 0;  ///< Grows without end when a format has changed.
  std::string last_problem;             ///< Where and why; never any content.

  std::int64_t unreadable() const { return skipped_lines + unknown_records; }
  bool operator==(const read_tally&) const = default;
};

/// How far one source has been read. It commits with the rows it accounts for.
struct source_cursor {
  std::string provider;
  std::string path;
  int revision = 0;  ///< Of the provider that wrote `state`; another revision starts over.
  file_stamp stamp;
  bool caught_up = false;  ///< Everything present at `stamp` has been read.
  std::int64_t offset = 0;
  std::int64_t fingerprint = 0;  ///< Of the file's head and the bytes before `offset`.
  std::string state;             ///< The provider's own, opaque to everyone else.
  read_tally tally;

  bool operator==(const source_cursor&) const = default;
};

/// One turn's reading of one source: stored whole or not at all.
struct batch {
  std::vector<message> messages;
  /// Provisional records that a better source covers. They are removed and never come back.
  std::vector<message_key> withdrawn;
  source_cursor cursor;
  std::vector<quota_reading> readings;
  deliveries delivered;
  own_totals totals;

  /// A measure of the memory that it takes, for backpressure.
  std::size_t weight() const {
    return messages.size() + totals.running.size() + readings.size() / 4 + limits::batch_weight;
  }
};

/// What a commit changed.
struct commit_receipt {
  std::int64_t new_messages = 0;  ///< Calls added, less those that turned out to be none.
};

}  // namespace budi
