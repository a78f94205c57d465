#pragma once

#include <atomic>

#include "messages/http.hpp"
#include "net/server/accounts.hpp"
#include "net/server/admin/admin_routes.hpp"
#include "net/server/metrics.hpp"
#include "net/server/packed/packed_cache.hpp"

namespace budi {

struct team_options {
  bool accept_push = false;
  /// Envelopes a minute for each key. The other routes' limits scale with it; 0 lifts them all.
  std::int64_t rate_limit = 60;
  std::int64_t retention_days = 90;  ///< 0 keeps all.
};

/// Every route of the team server. All its state is in the database, but for the metrics and a
/// cache.
class team_api {
 public:
  team_api(sql_pool& pool, team_options options, pin_finder pin_for = {})
      : pool_(pool), options_(options), pin_for_(std::move(pin_for)) {}

  /// From any thread.
  http_response handle(const http_request& request);

  /// Rises when this instance has stored something.
  std::uint64_t changes() const { return changes_; }
  packed_cache& cache() { return cache_; }

 private:
  struct route;
  static const route* route_for(const http_request& request);

  http_response admit(const route& matched, const http_request& request);
  /// The 429, if `name` has had its share of this minute.
  std::optional<http_response> over_limit(sql_session& db, const std::string& name,
                                          std::int64_t share) const;
  std::optional<date> first_day() const;
  http_response read(const std::function<std::string(sql_session&)>& work);

  http_response health(const http_request& request, const caller& who);
  http_response metrics(const http_request& request, const caller& who);
  http_response join(const http_request& request, const caller& who);
  http_response ingest(const http_request& request, const caller& who);
  http_response holdings(const http_request& request, const caller& who);
  http_response ingest_status(const http_request& request, const caller& who);
  http_response whoami(const http_request& request, const caller& who);
  http_response prices(const http_request& request, const caller& who);
  http_response team(const http_request& request, const caller& who);
  http_response budgets(const http_request& request, const caller& who);
  http_response dashboard(const http_request& request, const caller& who);
  http_response push_health(const http_request& request, const caller& who);
  http_response push(const http_request& request, const caller& who);

  sql_pool& pool_;
  team_options options_;
  pin_finder pin_for_;
  request_metrics metrics_;
  packed_cache cache_;
  std::atomic<std::uint64_t> changes_ = 0;
};

}  // namespace budi
