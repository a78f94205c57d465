#include "net/server/team_api.hpp"

#include <future>

#include <algorithm>

#include "net/dashboard/assets.hpp"
#include "net/http/responses.hpp"
#include "net/log.hpp"
#include "net/push/push_wire.hpp"
#include "net/server/admin/team_budgets.hpp"
#include "net/server/holdings.hpp"
#include "net/server/ingest.hpp"
#include "net/server/joining.hpp"
#include "net/server/price_lists.hpp"
#include "net/server/push_ingest.hpp"
#include "net/server/refusal.hpp"
#include "net/server/reports/team_dashboard.hpp"
#include "net/server/reports/team_reports.hpp"
#include "net/server/retention.hpp"
#include "storage/os/priority.hpp"

namespace budi {

using namespace std::chrono_literals;

namespace {

constexpr std::string_view team_prefix = "/v1/team/";
constexpr std::int64_t open_to_all = 0;

std::string key_of(const http_request& request) {
  constexpr std::string_view scheme = "Bearer ";
  const auto header = value_in(request.headers, "authorization");
  return header.starts_with(scheme) ? header.substr(scheme.size()) : "";
}

json_document body_of(const http_request& request) {
  json_document body{request.body};
  if (!body.root().exists()) throw refusal{400, "Invalid JSON"};
  return body;
}

http_response retry_later(int status, std::string_view text, std::chrono::seconds wait) {
  auto response = error_response(status, text);
  response.headers["Retry-After"] = std::to_string(std::max(wait, 1s).count());
  return response;
}

/// On a thread that gives way, since reports would otherwise take the processor from uploads.
auto as_report(sql_pool& pool, const auto& work) {
  const auto run = [&] {
    lower_thread_priority(giving_way::a_lot);
    return pool.with(sql_access::report, work);
  };
  return std::async(std::launch::async, run).get();
}

}  // namespace

struct team_api::route {
  std::string_view method;
  std::string_view path;    ///< With a slash at the end, a prefix.
  std::int64_t per_minute;  ///< For each key, at the default rate limit.
  http_response (team_api::*answer)(const http_request&, const caller&);
};

const team_api::route* team_api::route_for(const http_request& request) {
  static constexpr std::array<route, 15> routes{{
      {"GET", "/health", open_to_all, &team_api::health},
      {"GET", "/metrics", open_to_all, &team_api::metrics},
      {"POST", "/v1/join", open_to_all, &team_api::join},
      {"POST", "/v1/ingest", 60, &team_api::ingest},
      {"GET", "/v1/ingest/status", 60, &team_api::ingest_status},
      // A fleet of CI runners asks these four under one key.
      {"POST", "/v1/session-days", 600, &team_api::ingest},
      {"GET", "/v1/session-days", 600, &team_api::holdings},
      {"GET", "/v1/whoami", 600, &team_api::whoami},
      {"GET", "/v1/pricing/active", 600, &team_api::prices},
      {"GET", "/v1/team/budgets", 600, &team_api::budgets},
      {"GET", team_prefix, 600, &team_api::team},
      {"POST", team_prefix, 600, &team_api::team},
      {"GET", "/dashboard/data", 600, &team_api::dashboard},
      {"GET", push_health_route, 60, &team_api::push_health},
      {"POST", push_route, 600, &team_api::push},
  }};
  const auto* found = std::ranges::find_if(routes, [&](const route& one) {
    return one.method == request.method &&
           (one.path.ends_with('/') ? request.path.starts_with(one.path)
                                    : request.path == one.path);
  });
  return found == routes.end() ? nullptr : found;
}

http_response team_api::handle(const http_request& request) {
  const auto start = std::chrono::steady_clock::now();
  const auto* matched = route_for(request);
  http_response response;
  try {
    response = matched != nullptr ? admit(*matched, request)
                                  : dashboard_asset(request).value_or(no_such_route(request));
  } catch (const refusal& problem) {
    response = error_response(problem.status(), problem.what());
  } catch (const failure& problem) {
    const bool ours = problem.code() != error_code::invalid_input;
    if (ours) log_warning(problem.what());
    response = ours ? retry_later(503, "The database is unavailable", 5s) : error_response(problem);
  }
  if (request.method == "POST" && response.status == 200) ++changes_;
  metrics_.record(matched != nullptr ? matched->path : "other", response.status,
                  std::chrono::steady_clock::now() - start);
  return response;
}

std::optional<http_response> team_api::over_limit(sql_session& db, const std::string& name,
                                                  std::int64_t share) const {
  if (options_.rate_limit == 0) return std::nullopt;
  const auto time = now();
  const auto window =
      db.query(
            "INSERT INTO rate_windows AS w VALUES ($1, $2, 1) ON CONFLICT (name) DO UPDATE SET "
            "requests = CASE WHEN w.opened_at BETWEEN $3 AND $4 THEN w.requests + 1 ELSE 1 END, "
            "opened_at = CASE WHEN w.opened_at BETWEEN $3 AND $4 THEN w.opened_at ELSE $2 END "
            "RETURNING requests, opened_at",
            {name, time, time - 1min + 1ms, time + 1min})
          .at(0);
  if (window.number(0) <= share * options_.rate_limit / team_options{}.rate_limit)
    return std::nullopt;
  return retry_later(
      429, "Rate limit exceeded",
      std::chrono::ceil<std::chrono::seconds>(from_epoch_ms(window.number(1)) + 1min - time));
}

http_response team_api::admit(const route& matched, const http_request& request) {
  if (matched.per_minute == open_to_all) return (this->*matched.answer)(request, {});
  std::optional<caller> who;
  std::optional<http_response> refused;
  pool_.transact(sql_access::write, [&](sql_session& db) {
    who = authenticate(db, key_of(request));
    if (!who) return;
    const auto window = who->user_id + request.method + std::string{matched.path};
    refused = over_limit(db, window, matched.per_minute);
  });
  if (!who) throw refusal{401, "Unauthorized"};
  if (matched.path.starts_with("/api/") && !options_.accept_push) {
    throw refusal{
        403, "this server does not accept pushes; its operator can start it with --accept-push"};
  }
  return refused ? *refused : (this->*matched.answer)(request, *who);
}

std::optional<date> team_api::first_day() const {
  return first_day_kept(std::chrono::days{options_.retention_days}, now());
}

http_response team_api::read(const std::function<std::string(sql_session&)>& work) {
  return {200, pool_.with(sql_access::read, work)};
}

http_response team_api::health(const http_request& /*request*/, const caller& /*who*/) {
  pool_.transact(sql_access::write,
                 [](sql_session& db) { db.query("SELECT 1 FROM settings", {}); });
  return {200, R"({"ok":true,"version":")" BUDI_VERSION R"("})"};
}

http_response team_api::metrics(const http_request& /*request*/, const caller& /*who*/) {
  return {200, metrics_.text(), "text/plain; version=0.0.4"};
}

http_response team_api::join(const http_request& request, const caller& /*who*/) {
  constexpr std::int64_t joins_per_minute = 60;
  const auto body = body_of(request);
  std::optional<http_response> refused;
  pool_.transact(sql_access::write, [&](sql_session& db) {
    refused = over_limit(db, request.peer, joins_per_minute);
  });
  if (refused) return *refused;
  return pool_.with(sql_access::write, [&](sql_session& db) {
    return redeem_invite(db, body.root(), key_of(request));
  });
}

http_response team_api::ingest(const http_request& request, const caller& who) {
  const auto upload = envelope::parse(body_of(request).root());
  return {200, pool_.with(sql_access::write,
                          [&](sql_session& db) { return store_envelope(db, who, upload); })};
}

http_response team_api::holdings(const http_request& request, const caller& who) {
  return read([&](sql_session& db) { return holdings_json(db, who, request.query, first_day()); });
}

http_response team_api::ingest_status(const http_request& request, const caller& who) {
  return read([&](sql_session& db) {
    return ingest_status_json(db, who, value_in(request.query, "device_id"));
  });
}

http_response team_api::whoami(const http_request& /*request*/, const caller& who) {
  return read([&](sql_session& db) {
    return json_object([&](json_writer& out) {
      out.field("workspace_id", who.workspace_id);
      out.field("org_id", who.workspace_id);
      write_viewer(out, db, who);
      out.field("session_days", true);
    });
  });
}

http_response team_api::prices(const http_request& request, const caller& who) {
  return pool_.with(sql_access::read,
                    [&](sql_session& db) { return active_price_list(db, who, request); });
}

http_response team_api::team(const http_request& request, const caller& who) {
  auto response = admin_response(pool_, who, request, pin_for_);
  if (!response && request.method == "GET") {
    response = as_report(pool_, [&](sql_session& db) {
      return team_report({db, cache_, who, request.query},
                         std::string_view{request.path}.substr(team_prefix.size()), request.query);
    });
  }
  return response ? std::move(*response) : no_such_route(request);
}

http_response team_api::budgets(const http_request& request, const caller& who) {
  auto measured = as_report(
      pool_, [&](sql_session& db) { return measure_team_budgets(db, cache_, who, now()); });
  return table_response(budget_table(std::move(measured), first_day()), "budgets", request.query);
}

http_response team_api::dashboard(const http_request& request, const caller& who) {
  return {200, as_report(pool_, [&](sql_session& db) {
            return team_dashboard_json({db, cache_, who, request.query}, request.query);
          })};
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): the routes share one type.
http_response team_api::push_health(const http_request& /*request*/, const caller& who) {
  return {200, json_object([&](json_writer& out) {
            out.field("authenticated", true);
            out.field("takesCorrections", true);
            out.key("user").object([&] { out.field("id", who.user_id); });
          })};
}

http_response team_api::push(const http_request& request, const caller& who) {
  const auto body = body_of(request);
  return {200, pool_.with(sql_access::write,
                          [&](sql_session& db) { return store_push(db, who, body.root()); })};
}

}  // namespace budi
