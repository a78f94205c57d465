#include "net/cloud/retry.hpp"

#include <algorithm>
#include <ctime>

#include "storage/os/curl_library.hpp"

namespace budi {

using namespace std::chrono_literals;

std::chrono::milliseconds backoff::after_failure(std::chrono::seconds cap,
                                                 std::optional<std::chrono::seconds> retry_after) {
  constexpr int most_doublings = 30;
  const std::chrono::milliseconds full = std::min(cap, std::chrono::seconds{1L << failures_});
  failures_ = std::min(failures_ + 1, most_doublings);
  const std::chrono::milliseconds jitter{
      std::uniform_int_distribution<std::int64_t>{0, full.count() / 10}(random_)};
  return std::max<std::chrono::milliseconds>(full - jitter, retry_after.value_or(0s));
}

std::optional<std::chrono::seconds> retry_after_of(const http_response& response) {
  const auto text = value_in(response.headers, "retry-after");
  // Also the case when libcurl could not be loaded, where asking it for a date would throw.
  if (text.empty()) return std::nullopt;
  auto seconds = parse_integer(trim(text));
  if (const auto when = seconds ? -1 : curl().getdate(text.c_str(), nullptr); when >= 0)
    seconds = when - std::time(nullptr);
  if (!seconds) return std::nullopt;
  return std::clamp(std::chrono::seconds{*seconds}, 0s, limits::longest_retry_after);
}

request_pacer::time_point::duration request_pacer::admit(time_point now) {
  while (!recent_.empty() && recent_.front() + 1min <= now) recent_.pop_front();
  if (recent_.size() >= limits::uploads_per_minute) return recent_.front() + 1min - now;
  recent_.push_back(now);
  return {};
}

}  // namespace budi
