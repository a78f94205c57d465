#pragma once

#include <optional>
#include <vector>

#include "messages/basics/keyed_table.hpp"
#include "storage/history/dictionary.hpp"

namespace budi {

/// Finds a message's row by its key, for the writer.
///
/// Keys are hashes, so in an index of SQLite's each new one would dirty a page of its own, and
/// every commit of a large import would rewrite the whole index. Instead the newest keys are held
/// in memory, where they can always be rebuilt from `messages`, and go to `message_keys` in bulk.
class key_index {
 public:
  /// About 2 MiB, which take some 15 ms to rebuild.
  static constexpr std::size_t default_held = 100'000;

  explicit key_index(database& db, std::size_t most_held = default_held)
      : db_(db), most_held_(most_held) {}

  /// The row may have been deleted since.
  std::optional<row_id> find(message_key key);
  /// The id for a new row with this key. Ids are never used twice.
  row_id add(message_key key);
  /// Call it within each transaction that has added keys.
  void store_if_large();
  /// Call it after a rollback.
  void forget() { loaded_ = false; }

 private:
  void load();
  bool may_be_stored(message_key key);
  void note_stored(message_key key);

  database& db_;
  std::size_t most_held_;
  bool loaded_ = false;
  row_id stored_up_to_ = 0;
  row_id last_id_ = 0;
  keyed_table held_;
  /// A Bloom filter of the stored keys, made once so many were asked for that it pays.
  std::vector<std::uint64_t> filter_;
  std::int64_t unfiltered_look_ups_ = 0;
};

}  // namespace budi
