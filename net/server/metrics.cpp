#include "net/server/metrics.hpp"

#include <fmt/core.h>

namespace budi {

void request_metrics::record(std::string_view route, int status,
                             std::chrono::duration<double> took) {
  const std::scoped_lock lock{mutex_};
  auto& counts = routes_[std::string{route}];
  ++counts.by_status[status];
  ++counts.count;
  counts.seconds += took.count();
  for (std::size_t i = 0; i < bounds.size(); ++i)
    counts.within.at(i) += took.count() <= bounds.at(i) ? 1 : 0;
}

std::string request_metrics::text() const {
  const std::scoped_lock lock{mutex_};
  std::string requests =
      "# HELP budi_build_info The running version.\n# TYPE budi_build_info "
      "gauge\nbudi_build_info{version=\"" BUDI_VERSION
      "\"} 1\n"
      "# HELP budi_http_requests_total Requests answered.\n# TYPE budi_http_requests_total "
      "counter\n";
  std::string times =
      "# HELP budi_http_request_duration_seconds Time to answer.\n# TYPE "
      "budi_http_request_duration_seconds histogram\n";
  for (const auto& [route, counts] : routes_) {
    for (const auto& [status, count] : counts.by_status) {
      requests += fmt::format("budi_http_requests_total{{route=\"{}\",status=\"{}\"}} {}\n", route,
                              status, count);
    }
    const auto add = [&, name = route](std::string_view series, const std::string& more,
                                       auto value) {
      times += fmt::format("budi_http_request_duration_seconds_{}{{route=\"{}\"{}}} {}\n", series,
                           name, more, value);
    };
    for (std::size_t i = 0; i < bounds.size(); ++i)
      add("bucket", fmt::format(",le=\"{}\"", bounds.at(i)), counts.within.at(i));
    add("bucket", ",le=\"+Inf\"", counts.count);
    add("sum", "", counts.seconds);
    add("count", "", counts.count);
  }
  return requests + times;
}

}  // namespace budi
