#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

namespace budi {

/// A value for each id of a facet. Ids are given out in order, so this is several times as fast
/// as a hash table. It takes memory only near the ids that are used.
template <class T>
class id_array {
 public:
  T& operator[](std::int64_t id) {
    const auto [page, place] = locate(id);
    if (page >= pages_.size() || !pages_[page]) [[unlikely]]
      add_page(page);
    return (*pages_[page])[place];
  }

  /// `T{}` for an id that was never set.
  T get(std::int64_t id) const {
    const auto [page, place] = locate(id);
    return page < pages_.size() && pages_[page] ? (*pages_[page])[place] : T{};
  }

  /// In the order of ids, some that were never set among them.
  void for_each(const auto& visit) const {
    for (std::size_t page = 0; page < pages_.size(); ++page) {
      for (std::size_t place = 0; pages_[page] && place < page_size; ++place)
        visit(static_cast<std::int64_t>(page * page_size + place), (*pages_[page])[place]);
    }
  }

 private:
  static constexpr std::size_t page_size = 512;

  static std::pair<std::size_t, std::size_t> locate(std::int64_t id) {
    return {static_cast<std::size_t>(id) / page_size, static_cast<std::size_t>(id) % page_size};
  }
  void add_page(std::size_t page) {
    if (page >= pages_.size()) pages_.resize(page + 1);
    pages_[page] = std::make_unique<std::array<T, page_size>>();
  }

  std::vector<std::unique_ptr<std::array<T, page_size>>> pages_;
};

}  // namespace budi
