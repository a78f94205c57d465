#pragma once

#include <chrono>
#include <deque>
#include <optional>
#include <random>

#include "messages/http.hpp"

namespace budi {

/// 1, 2, 4 seconds and so on, up to a cap.
class backoff {
 public:
  explicit backoff(std::uint32_t seed) : random_(seed) {}

  /// The pause after one more failure. Up to a tenth is taken off, so that clients that failed
  /// together drift apart. The server's `Retry-After` is the least it can be.
  std::chrono::milliseconds after_failure(std::chrono::seconds cap,
                                          std::optional<std::chrono::seconds> retry_after);
  void reset() { failures_ = 0; }

 private:
  std::minstd_rand random_;
  int failures_ = 0;
};

/// In seconds or as a date.
std::optional<std::chrono::seconds> retry_after_of(const http_response& response);

/// Keeps requests under the server's limit for any one minute.
class request_pacer {
 public:
  using time_point = std::chrono::steady_clock::time_point;

  /// How long to wait. If that is zero, the request has been counted.
  time_point::duration admit(time_point now);

 private:
  std::deque<time_point> recent_;
};

}  // namespace budi
