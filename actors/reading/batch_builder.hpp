#pragma once

#include <string_view>

#include "messages/basics/keyed_table.hpp"
#include "messages/batch.hpp"

namespace budi {

/// Collects what a provider finds in one turn, merging the copies of each record as they come.
class batch_builder {
 public:
  explicit batch_builder(source_cursor cursor) : start_(cursor.offset) {
    batch_.cursor = std::move(cursor);
  }

  /// A message with impossible counts or no plausible time is tallied as unknown, not added.
  void add(message&& found);
  void add(const message& found) { add(message{found}); }
  void add(std::optional<message> found) {
    if (found) add(std::move(*found));
  }
  /// Adds the call, and its tokens to `sum` unless it is refused.
  void add_counting(message&& call, token_counts& sum);
  /// One with no tokens is dropped, and an impossible one is tallied as unknown.
  void add_total(running_total reading);
  void check(total_check compared);
  /// One that says nothing new only moves the time of the one before. An impossible one is dropped.
  void add(const quota_reading& found);
  /// The message of this turn under `key`, if there is one. A provider that meets a later piece of
  /// it can `merge` that in directly, and spare itself the making of a whole message.
  message* find(message_key key);
  void withdraw(message_key key) { batch_.withdrawn.push_back(key); }
  deliveries& delivered() { return batch_.delivered; }
  /// Tallies something that is not JSON, or is over a limit.
  void skip(std::string_view reason);
  /// Tallies a record that seems to hold usage but cannot be read.
  void unknown(std::string_view reason);
  /// Says that what has been read since the last message is known to hold none.
  void pass_over() { batch_.cursor.tally.bytes_since_record = 0; }
  /// Where in the source the reader is, for the two tallies to quote.
  void move_to(std::int64_t offset) { offset_ = offset; }

  std::size_t size() const { return batch_.messages.size(); }
  source_cursor& cursor() { return batch_.cursor; }
  batch finish() { return std::move(batch_); }

 private:
  void note(std::string_view reason);
  void make_room();

  batch batch_;
  std::int64_t start_;
  keyed_table index_;  ///< Places in the batch, from 1.
  std::optional<std::int64_t> offset_;
};

}  // namespace budi
