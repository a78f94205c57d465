#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace budi {

/// A map from keys that are hashes already to positive numbers. It is one array, so an entry costs
/// no allocation and a look-up one miss of the cache.
class keyed_table {
 public:
  using entry = std::pair<std::int64_t, std::int64_t>;

  /// 0 if there is none.
  std::int64_t find(std::int64_t key) const {
    return slots_.empty() ? 0 : slots_[slot_of(key)].second;
  }

  void set(std::int64_t key, std::int64_t number) {
    if (5 * size_ >= 4 * slots_.size()) grow();
    auto& slot = slots_[slot_of(key)];
    size_ += slot.second == 0 ? 1 : 0;
    slot = {key, number};
  }

  std::size_t size() const { return size_; }

  /// Empties it, and gives what it held in the order of the keys.
  std::vector<entry> take_sorted() {
    auto entries = std::exchange(*this, {}).slots_;
    std::erase_if(entries, [](const entry& slot) { return slot.second == 0; });
    std::ranges::sort(entries);
    return entries;
  }

 private:
  std::size_t slot_of(std::int64_t key) const {
    const auto mask = slots_.size() - 1;
    auto at = static_cast<std::size_t>(key) & mask;
    while (slots_[at].second != 0 && slots_[at].first != key) at = (at + 1) & mask;
    return at;
  }

  void grow() {
    const auto slots = std::max<std::size_t>(2 * slots_.size(), 32);
    for (const auto& slot : std::exchange(slots_, std::vector<entry>(slots))) {
      if (slot.second != 0) slots_[slot_of(slot.first)] = slot;
    }
  }

  std::vector<entry> slots_;
  std::size_t size_ = 0;
};

}  // namespace budi
