#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <thread>
#include <vector>

namespace budi {

/// More readers than this only wait for the one writer, or for the disk.
inline std::size_t reading_threads() {
  return std::clamp<std::size_t>(std::thread::hardware_concurrency(), 2, 6);
}

/// Calls `work(i)` for each `i` below `count`, on up to `threads` threads, and returns when all are
/// done. Each call must touch only what is its own. A thread is started for every `worth_a_thread`
/// calls.
void in_parallel(std::size_t count, std::size_t threads, std::size_t worth_a_thread,
                 const auto& work) {
  threads = std::clamp<std::size_t>(count / worth_a_thread, 1, threads);
  // In runs, since neighbours share their folders; and in many, since calls differ in length.
  const auto run = count / (threads * 16) + 1;
  std::atomic<std::size_t> next = 0;
  const auto share = [&] {
    for (auto first = next.fetch_add(run); first < count; first = next.fetch_add(run)) {
      for (auto i = first; i < std::min(first + run, count); ++i) work(i);
    }
  };
  std::vector<std::future<void>> others;
  for (std::size_t part = 1; part < threads; ++part) others.push_back(std::async(share));
  share();
  for (auto& other : others) other.get();
}

}  // namespace budi
