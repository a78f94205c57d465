#include "net/pricing/price_fetch.hpp"

#include "messages/packing.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "net/pricing/manifest_merge.hpp"
#include "net/pricing/pricing_json.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/config/user_prices.hpp"

namespace budi {

namespace {

void fetch_manifest(database& db, const environment& env, std::chrono::seconds timeout,
                    const wake_signal* cancel, price_update& update) {
  update.tried_at = now();
  const auto reply =
      send_https({.url = env.get("BUDI_PRICING_URL").value_or(std::string{default_manifest_url}),
                  .trust = with_system_trust({}, env),
                  .timeout = timeout,
                  .reply_bytes = limits::manifest_bytes,
                  .follows_redirects = true},
                 cancel);
  if (reply.status != 200) throw failure{error_code::failed, describe_failure(reply)};
  auto table = price_table::parse(price_state(db, price_keys::manifest));
  auto info = manifest_info::load(db);
  merge_manifest(manifest::parse(reply.body), now(), table, info);
  update.manifest = table.to_text();
  update.manifest_info = pack(info);
}

/// It asks without `since_version`, which misses changes to the defaults and lists that lapse.
void fetch_team_list(database& db, const cloud_config& cloud, const wake_signal* cancel,
                     fetched_prices& found) {
  const auto reply = send_https(cloud.request("/v1/pricing/active"), cancel);
  found.key_refused = reply.status == 401;
  found.result.team_status = "unchanged";
  if (reply.status == 304) return;
  if (reply.status != 200 && reply.status != 404)
    throw failure{error_code::failed, cloud.redact(describe_failure(reply))};
  const auto list = reply.status == 404 ? "" : team_prices::parse(reply.body).to_json();
  if (list == price_state(db, price_keys::team)) return;
  found.result.team_status = list.empty() ? "cleared" : "updated";
  found.update.team = list;
}

}  // namespace

bool may_fetch_in_passing(database& db, const environment& env) {
  if (!may_fetch_prices(env)) return false;
  const auto tried_at = parse_timestamp(price_state(db, price_keys::manifest_tried_at));
  return !tried_at || std::chrono::abs(now() - *tried_at) >= limits::manifest_interval;
}

fetched_prices fetch_prices(database& db, const environment& env, const price_request& wanted,
                            const wake_signal* cancel) {
  fetched_prices found{.update = {.everything = wanted.everything}};
  const auto step = [&](const std::string& what, const auto& work) {
    try {
      work();
      return true;
    } catch (const failure& problem) {
      found.result.problems.push_back(what + " was not updated: " + problem.what());
      return false;
    }
  };
  if (wanted.fetch_manifest) {
    found.manifest_failed = !step("the public price list", [&] {
      if (!may_fetch_prices(env))
        throw failure{error_code::failed, "BUDI_PRICING_REFRESH turns fetching off; unset it"};
      fetch_manifest(db, env,
                     wanted.in_passing ? limits::passing_fetch_timeout : limits::upload_timeout,
                     cancel, found.update);
    });
  }
  if (const auto cloud = load_cloud_config(env);
      wanted.fetch_team && may_fetch_prices(env) && cloud.ready()) {
    step("the team's price list", [&] { fetch_team_list(db, cloud, cancel, found); });
  }
  step("your own price list", [&] { load_user_prices(env); });
  if (wanted.everything) found.result.team_status = "forced";
  return found;
}

}  // namespace budi
