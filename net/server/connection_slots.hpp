#pragma once

#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "messages/basics/error.hpp"
#include "net/server/server_limits.hpp"

namespace budi {

/// Lends at most `size` connections at a time, and keeps those that come back. For any thread.
template <class Connection>
class connection_slots {
 public:
  /// A slot, until it goes out of scope. Whatever `connection` then holds is kept for reuse.
  class lease {
   public:
    /// Throws `storage_busy` if none is free in time, or too many are waiting.
    explicit lease(connection_slots& from) : connection(from.take()), from_(from) {}
    lease(const lease&) = delete;
    lease& operator=(const lease&) = delete;
    ~lease() { from_.give_back(std::move(connection)); }

    std::unique_ptr<Connection> connection;  ///< Null if the borrower must open one.

   private:
    connection_slots& from_;
  };

  explicit connection_slots(std::size_t size, std::size_t most_waiting = SIZE_MAX)
      : free_(size), most_waiting_(most_waiting) {}

  void close_idle() {
    const std::scoped_lock lock{mutex_};
    idle_.clear();
  }

 private:
  std::unique_ptr<Connection> take() {
    std::unique_lock lock{mutex_};
    if (free_ == 0 && waiting_ < most_waiting_) {
      ++waiting_;
      freed_.wait_for(lock, server_limits::database_wait, [&] { return free_ > 0; });
      --waiting_;
    }
    if (free_ == 0) throw failure{error_code::storage_busy, "all database connections are busy"};
    --free_;
    if (idle_.empty()) return nullptr;
    auto connection = std::move(idle_.back());
    idle_.pop_back();
    return connection;
  }

  void give_back(std::unique_ptr<Connection> connection) {
    const std::scoped_lock lock{mutex_};
    if (connection) idle_.push_back(std::move(connection));
    ++free_;
    freed_.notify_one();
  }

  std::mutex mutex_;
  std::condition_variable freed_;
  std::vector<std::unique_ptr<Connection>> idle_;
  std::size_t free_;
  std::size_t waiting_ = 0;
  std::size_t most_waiting_;
};

}  // namespace budi
