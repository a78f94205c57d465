#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

namespace budi {

inline constexpr std::size_t ids_per_page = 512;
template <class T>
using id_page = std::unique_ptr<std::array<T, ids_per_page>>;

/// Pages that arrays have done with. Touching fresh memory for millions of ids takes as long as
/// adding up their usage. For any thread.
template <class T>
class spare_pages {
 public:
  /// Null if there is none. It holds what it last held.
  id_page<T> take() {
    const std::scoped_lock lock{mutex_};
    if (pages_.empty()) return nullptr;
    auto page = std::move(pages_.back());
    pages_.pop_back();
    return page;
  }
  void give(std::vector<id_page<T>> pages) {
    std::erase(pages, nullptr);
    const std::scoped_lock lock{mutex_};
    for (auto& page : pages) pages_.push_back(std::move(page));
  }
  void clear() {
    const std::scoped_lock lock{mutex_};
    pages_.clear();
  }

 private:
  std::mutex mutex_;
  std::vector<id_page<T>> pages_;
};

/// A value for each id of a facet. Ids are given out in order, so this is several times as fast
/// as a hash table. It takes memory only near the ids that are used.
template <class T>
class id_array {
 public:
  id_array() = default;
  explicit id_array(spare_pages<T>& spares) : spares_(&spares) {}

  [[gnu::always_inline]] T& operator[](std::int64_t id) {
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
      for (std::size_t place = 0; pages_[page] && place < ids_per_page; ++place)
        visit(static_cast<std::int64_t>(page * ids_per_page + place), (*pages_[page])[place]);
    }
  }

  /// Leaves it empty, and its pages with the spares that it was given.
  void recycle() { spares_->give(std::exchange(pages_, {})); }

 private:
  static std::pair<std::size_t, std::size_t> locate(std::int64_t id) {
    return {static_cast<std::size_t>(id) / ids_per_page,
            static_cast<std::size_t>(id) % ids_per_page};
  }
  [[gnu::noinline]] void add_page(std::size_t page) {
    if (page >= pages_.size()) pages_.resize(page + 1);
    if (spares_ != nullptr) pages_[page] = spares_->take();
    if (pages_[page]) return pages_[page]->fill({});
    pages_[page] = std::make_unique<std::array<T, ids_per_page>>();
  }

  std::vector<id_page<T>> pages_;
  spare_pages<T>* spares_ = nullptr;
};

}  // namespace budi
