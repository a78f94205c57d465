#pragma once

#include <array>
#include <chrono>
#include <map>
#include <mutex>
#include <string>

namespace budi {

/// This instance's requests since its start. It names no workspace, user or device.
class request_metrics {
 public:
  /// `route` must come from a fixed set.
  void record(std::string_view route, int status, std::chrono::duration<double> took);
  /// In Prometheus's text format.
  std::string text() const;

 private:
  static constexpr std::array bounds{0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 5.0};
  struct route_counts {
    std::map<int, std::int64_t> by_status;
    std::array<std::int64_t, bounds.size()> within{};
    std::int64_t count = 0;
    double seconds = 0;
  };

  mutable std::mutex mutex_;
  std::map<std::string, route_counts> routes_;
};

}  // namespace budi
