// The sync actor's timers, against the real team server over TLS.

#include "actors/sync.hpp"

#include <csignal>

#include "actors/prices.hpp"
#include "actors/uploader.hpp"
#include "net/cloud/retry.hpp"
#include "net/crypto.hpp"
#include "net/http/http_server.hpp"
#include "net/http/responses.hpp"
#include "net/server/schema.hpp"
#include "net/server/team_api.hpp"
#include "net/server/tls_server.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/history/sync/sync_state.hpp"
#include "tests/actors/virtual_time.hpp"

namespace budi::test {

using namespace std::chrono_literals;

namespace {

struct syncing : virtual_time {
  syncing() {
    std::signal(SIGPIPE, SIG_IGN);
    migrate_server(*pool);
    pool->transact(sql_access::write, [&](sql_session& db) {
      cloud.workspace_id = create_workspace(db, "team", "", true);
      cloud.api_key = create_user(db, cloud.workspace_id, "ana", team_role::member).api_key;
    });
    const tls_identity tls{home.path() / "cert.pem", home.path() / "key.pem"};
    ensure_self_signed(tls, {"127.0.0.1"});
    // The test's thread waits for each reply, so the handler never runs beside it.
    server.emplace(http_server_options{.tls = tls_channels(tls)})
        .start([this](const http_request& request) {
          times.push_back(elapsed().count());
          if (request.method == "POST") uploads.push_back(times.back());
          return fault ? fault(request) : api.handle(request);
        });
    cloud.endpoint = "https://127.0.0.1:" + std::to_string(server->port());
    cloud.trust.pin = public_key_pin(tls.certificate);
    add_calls(1);
  }

  /// The public price list is never fetched, since nothing starts the prices actor's timer.
  sync_actor start_sync(bool fetches_team_prices = false) {
    const environment prices_env{
        {{"HOME", home.path()}, {"BUDI_PRICING_REFRESH", fetches_team_prices ? "1" : "0"}}};
    return own(
        spawn_sync(system, threading::shared, {home.env(), true}, writer,
                   own(spawn_uploader(system, threading::shared, nullptr)),
                   own(spawn_prices(system, threading::shared, prices_env, writer, nullptr))));
  }
  void save_config() {
    save_cloud_config(home.env(), cloud);
    caf::anon_send(sync, changed_atom::value);
  }
  void always_answer(const http_response& response) {
    fault = [response](const http_request&) { return response; };
  }
  /// Each on a day of its own.
  void add_calls(int count) {
    for (int i = 0; i < count; ++i, ++calls)
      commit(*store, {some_call(calls, now() - 24h * calls)});
  }
  std::int64_t calls_on_server() {
    const auto reply = api.handle(
        {.path = "/v1/team/summary", .headers = {{"authorization", "Bearer " + cloud.api_key}}});
    return json_document{reply.body}["total_assistant_messages"].integer().value_or(-1);
  }
  double gap(std::size_t after) const { return times.at(after + 1) - times.at(after); }

  cloud_config cloud{.enabled = true, .device_id = random_uuid()};
  std::unique_ptr<sql_pool> pool = open_sqlite(home.path() / "server.db");
  team_api api{*pool, {.rate_limit = 0, .retention_days = 0}};
  std::function<http_response(const http_request&)> fault;
  std::vector<double> times;  ///< Of every request.
  std::vector<double> uploads;
  std::optional<http_server> server;
  int calls = 0;
  sync_actor sync = start_sync();
};

}  // namespace

TEST_CASE_METHOD(syncing,
                 "a 12-hour outage backs off to the cap, never gives up, and is caught up") {
  always_answer(error_response(GENERATE(503, 500), "Failed to store daily rollups"));
  save_config();
  for (int hour = 0; hour < 12; ++hour) {
    add_calls(1);
    pass(1h);
  }
  REQUIRE(times.size() > 12 * 12);
  for (std::size_t i = 0; i + 1 < times.size(); ++i) {
    const auto full = std::min(std::pow(2.0, i), 300.0);
    CHECK(gap(i) == Approx(0.95 * full).margin(0.0501 * full));
  }
  CHECK(calls_on_server() == 0);
  fault = nullptr;
  pass(300s);
  CHECK(calls_on_server() == 13);
  const auto uploaded = uploads.size();
  pass(1h);
  CHECK(uploads.size() == uploaded);
}

TEST_CASE_METHOD(syncing, "Retry-After is honoured, but a manual sync tries at once") {
  always_answer({.status = 429, .headers = {{"Retry-After", "900"}}});
  save_config();
  pass(1000s);
  REQUIRE(times.size() == 2);
  CHECK(gap(0) == Approx(900));
  fault = nullptr;
  CHECK(ask<sync_result>(sync, sync_request{}).outcome == sync_outcome::success);
}

TEST_CASE_METHOD(syncing, "Retry-After outlasts an edit of cloud.toml, but not a new key") {
  always_answer({.status = 429, .headers = {{"Retry-After", "900"}}});
  save_config();
  pass(100s);
  cloud.label = "laptop";
  save_config();
  pass(900s);
  REQUIRE(times.size() == 2);
  CHECK(gap(0) == Approx(900));
  cloud.api_key = "budi_other";
  save_config();
  pass(0s);
  CHECK(times.size() == 3);
}

TEST_CASE_METHOD(syncing, "Retry-After outlasts a restart") {
  always_answer({.status = 429, .headers = {{"Retry-After", "900"}}});
  save_config();
  pass(0s);
  caf::anon_send_exit(sync, caf::exit_reason::user_shutdown);
  sync = start_sync();
  save_config();
  pass(1000s);
  REQUIRE(times.size() == 2);
  CHECK(gap(0) == Approx(900).margin(60));
}

TEST_CASE_METHOD(syncing,
                 "each tick asks for the team's prices until they come, and then none does") {
  int asked = 0;
  fault = [&](const http_request& request) {
    return request.path == "/v1/pricing/active" && ++asked <= 2 ? error_response(502, "down")
                                                                : api.handle(request);
  };
  const auto last_error = [&] { return load_target(store->db(), cloud.target()).last_error; };
  sync = start_sync(true);
  save_config();
  pass(301s);
  CHECK(calls_on_server() == 1);
  CHECK_THAT(last_error(), has_text("list prices"));
  pass(1h);
  CHECK(asked == 3);
  CHECK(last_error().empty());
}

TEST_CASE_METHOD(syncing, "a refused key stops sync until the key changes") {
  const auto good = std::exchange(cloud.api_key, "budi_revoked");
  save_config();
  pass(24h);
  save_config();
  pass(1h);
  CHECK(times.size() == 1);
  cloud.api_key = good;
  save_config();
  pass(0s);
  CHECK(calls_on_server() == 1);
}

TEST_CASE_METHOD(syncing, "an unsupported schema pauses sync until budi is upgraded") {
  fault = [&](const http_request& request) {
    return request.method == "GET" ? api.handle(request)
                                   : error_response(422, "Unsupported schema_version: 2.");
  };
  save_config();
  pass(24h);
  CHECK(times.back() == 0);
  CHECK(uploads.size() == 1);
  fault = nullptr;
  store->db().run("UPDATE sync_targets SET stopped_for = '0.0.1'");
  save_config();
  pass(0s);
  CHECK(calls_on_server() == 1);
}

TEST_CASE_METHOD(syncing, "ticks follow the interval, and none is sent once sync is off") {
  cloud.interval = 60s;
  save_config();
  pass(30s);
  add_calls(1);
  pass(31s);
  CHECK(uploads.at(1) - uploads.at(0) == Approx(60));
  add_calls(1);
  cloud.enabled = false;
  save_cloud_config(home.env(), cloud);
  pass(1h);
  CHECK(calls_on_server() == 2);
}

TEST_CASE_METHOD(syncing,
                 "the timer sets a bad row aside by itself, and stays under the rate limit") {
  add_calls(99);
  const auto bad_day =
      "\"bucket_day\":\"" + format_date(std::chrono::floor<std::chrono::days>(now() - 50 * 24h));
  fault = [&](const http_request& request) {
    if (request.body.size() > 1500) return error_response(413, "too large");
    return contains(request.body, bad_day) ? error_response(500, "Failed to store session_days")
                                           : api.handle(request);
  };
  save_config();
  pass(1h);
  CHECK(calls_on_server() == 99);
  CHECK(ask<sync_result>(sync, sync_request{}).set_aside == 1);
  REQUIRE(uploads.size() > 60);
  for (std::size_t i = 60; i < uploads.size(); ++i) CHECK(uploads[i] - uploads[i - 60] >= 60);
}

TEST_CASE("the sync connection can read nothing but totals") {
  const scratch_home home;
  usage_store store{home.env()};
  commit(store, {some_call(1)});
  const auto db = open_for_sync(home.env().database_file());
  CHECK(db->value<int>("SELECT count(*) FROM message_rollups_daily") == 1);
  CHECK_THROWS_WITH(
      db->run(GENERATE("SELECT * FROM messages", "SELECT count(*) FROM messages",
                       "SELECT cwd FROM contexts", "SELECT value FROM labels",
                       "SELECT path FROM tail_offsets", "SELECT used FROM limit_readings",
                       "ATTACH ':memory:' AS other", "DELETE FROM sync_rows")),
      has_text("prohibited") || has_text("not authorized"));
}

}  // namespace budi::test
