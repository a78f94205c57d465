#include "net/pricing/price_fetch.hpp"

#include "messages/basics/packing.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "net/pricing/manifest_merge.hpp"
#include "net/pricing/pricing_json.hpp"
#include "net/pricing/team_fetch.hpp"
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

}  // namespace

bool may_fetch_in_passing(database& db, const environment& env) {
  if (!may_fetch_prices(env)) return false;
  const auto tried_at = parse_timestamp(price_state(db, price_keys::manifest_tried_at));
  return !tried_at || std::chrono::abs(now() - *tried_at) >= limits::manifest_interval;
}

fetched_prices fetch_prices(database& db, const environment& env, const price_request& wanted,
                            const wake_signal* cancel) {
  fetched_prices found{.update = {.everything = wanted.everything}};
  // Returns the problem, or empty text.
  const auto step = [&](const std::string& what, const auto& work) {
    try {
      work();
      return std::string{};
    } catch (const failure& problem) {
      return found.result.problems.emplace_back(what + " was not updated: " + problem.what());
    }
  };
  if (wanted.fetch_manifest) {
    found.manifest_failed =
        !step("the public price list", [&] {
           if (!may_fetch_prices(env))
             throw failure{error_code::failed, "BUDI_PRICING_REFRESH turns fetching off; unset it"};
           fetch_manifest(
               db, env, wanted.in_passing ? limits::passing_fetch_timeout : limits::upload_timeout,
               cancel, found.update);
         }).empty();
  }
  if (const auto cloud = load_cloud_config(env);
      wanted.fetch_team && may_fetch_prices(env) && cloud.ready()) {
    found.result.team_problem =
        step("the team's price list", [&] { fetch_team_lists(db, env, cloud, cancel, found); });
  }
  step("your own price list", [&] { load_user_prices(env); });
  if (wanted.everything) found.result.team_status = "forced";
  return found;
}

}  // namespace budi
