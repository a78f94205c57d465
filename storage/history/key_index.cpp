#include "storage/history/key_index.hpp"

namespace budi {

namespace {

/// 2 MiB. With a million keys, one new key in a hundred is looked up in vain.
constexpr std::size_t filter_words = 1 << 18;

std::size_t filter_word(message_key key) { return static_cast<std::size_t>(key) % filter_words; }

std::uint64_t filter_bits(message_key key) {
  const auto bit = [&](unsigned at) {
    return 1ULL << (static_cast<std::uint64_t>(key) >> at & 63);
  };
  return bit(32) | bit(38) | bit(44);
}

}  // namespace

void key_index::load() {
  held_ = {};
  last_id_ = stored_up_to_ =
      db_.value<row_id>("SELECT last_message FROM message_keys_extent").value_or(0);
  for (auto row = db_.query("SELECT key, id FROM messages WHERE id > ? ORDER BY id", stored_up_to_);
       row.next();) {
    held_.set(row.integer(0), last_id_ = row.integer(1));
  }
  loaded_ = true;
}

void key_index::note_stored(message_key key) {
  if (!filter_.empty()) filter_[filter_word(key)] |= filter_bits(key);
}

bool key_index::may_be_stored(message_key key) {
  constexpr std::int64_t scanned_for_one_look_up = 50;
  if (stored_up_to_ == 0) return false;
  if (filter_.empty()) {
    if (++unfiltered_look_ups_ < stored_up_to_ / scanned_for_one_look_up) return true;
    std::vector<std::uint64_t> filter(filter_words);
    for (auto row = db_.query("SELECT key FROM message_keys"); row.next();)
      filter[filter_word(row.integer(0))] |= filter_bits(row.integer(0));
    filter_ = std::move(filter);
  }
  return (~filter_[filter_word(key)] & filter_bits(key)) == 0;
}

std::optional<row_id> key_index::find(message_key key) {
  if (!loaded_) load();
  if (const auto id = held_.find(key); id != 0) return id;
  if (!may_be_stored(key)) return std::nullopt;
  return db_.value<row_id>("SELECT message FROM message_keys WHERE key = ?", key);
}

row_id key_index::add(message_key key) {
  if (!loaded_) load();
  held_.set(key, ++last_id_);
  return last_id_;
}

void key_index::store_if_large() {
  if (!loaded_ || held_.size() < most_held_) return;
  if (stored_up_to_ == 0) filter_.assign(filter_words, 0);
  for (const auto& [key, id] : held_.take_sorted()) {
    db_.run("INSERT OR REPLACE INTO message_keys VALUES (?, ?)", key, id);
    note_stored(key);
  }
  db_.run("UPDATE message_keys_extent SET last_message = ?", last_id_);
  stored_up_to_ = last_id_;
}

}  // namespace budi
