#include "storage/usage/key_index.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

namespace budi {

void key_index::load() {
  constexpr std::int64_t base_cache_kib = 4000;
  constexpr std::int64_t most_cache_kib = 40'000;
  held_.clear();
  last_id_ = stored_up_to_ =
      db_.value<row_id>("SELECT last_message FROM message_keys_extent").value_or(0);
  for (auto row = db_.query("SELECT key, id FROM messages WHERE id > ? ORDER BY id", stored_up_to_);
       row.next();) {
    held_[row.integer(0)] = last_id_ = row.integer(1);
  }
  // Room for the stored keys, which every new message is looked up in.
  db_.run_script(fmt::format("PRAGMA cache_size = -{}",
                             std::min(base_cache_kib + stored_up_to_ / 32, most_cache_kib)));
  loaded_ = true;
}

std::optional<row_id> key_index::find(message_key key) {
  if (!loaded_) load();
  if (const auto found = held_.find(key); found != held_.end()) return found->second;
  if (stored_up_to_ == 0) return std::nullopt;
  return db_.value<row_id>("SELECT message FROM message_keys WHERE key = ?", key);
}

row_id key_index::add(message_key key) {
  if (!loaded_) load();
  return held_[key] = ++last_id_;
}

void key_index::store_if_large() {
  if (!loaded_ || held_.size() < most_held_) return;
  std::vector<std::pair<message_key, row_id>> sorted{held_.begin(), held_.end()};
  std::ranges::sort(sorted);
  for (const auto& [key, id] : sorted)
    db_.run("INSERT OR REPLACE INTO message_keys VALUES (?, ?)", key, id);
  db_.run("UPDATE message_keys_extent SET last_message = ?", last_id_);
  load();
}

}  // namespace budi
