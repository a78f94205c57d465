#pragma once

#include <memory>
#include <utility>

namespace budi {

/// A `T` whose memory this thread has used before, which is far cheaper than fresh memory for each
/// small file. It goes back to the thread unless `T::is_worth_keeping` says no. Each thread keeps
/// its own, so actors still share nothing.
template <class T>
class spare {
 public:
  spare() : held_(kept() ? std::move(kept()) : std::make_unique<T>()) {}
  spare(const spare&) = delete;
  spare& operator=(const spare&) = delete;
  ~spare() {
    if (held_->is_worth_keeping()) kept() = std::move(held_);
  }

  T* operator->() const { return held_.get(); }

 private:
  static std::unique_ptr<T>& kept() {
    thread_local std::unique_ptr<T> one;
    return one;
  }

  std::unique_ptr<T> held_;
};

}  // namespace budi
