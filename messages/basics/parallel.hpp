#pragma once

#include <algorithm>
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
/// done. Each call must touch only what is its own.
void in_parallel(std::size_t count, std::size_t threads, const auto& work) {
  constexpr std::size_t worth_a_thread = 128;
  threads = std::clamp<std::size_t>(count / worth_a_thread, 1, threads);
  const auto share = [&](std::size_t part) {
    for (auto i = count * part / threads; i < count * (part + 1) / threads; ++i) work(i);
  };
  std::vector<std::future<void>> others;
  for (std::size_t part = 1; part < threads; ++part) others.push_back(std::async(share, part));
  share(0);
  for (auto& other : others) other.get();
}

}  // namespace budi
