#include "net/pricing/team_fetch.hpp"

#include "messages/basics/error.hpp"
#include "net/cloud/ingest_reply.hpp"
#include "net/cloud/retry.hpp"
#include "net/cloud/whoami.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "storage/history/price_state.hpp"

namespace budi {

void fetch_team_lists(database& db, const environment& env, cloud_config cloud,
                      const wake_signal* cancel, fetched_prices& found) {
  const auto refuse = [&](const http_response& reply) {
    found.key_refused = reply.status == 401;
    if (!found.key_refused)
      found.result.team_retry_after = retry_after_of(reply).value_or(std::chrono::seconds{});
    return failure{error_code::failed, cloud.redact(read_failure(reply).text)};
  };
  found.result.team_status = "unchanged";
  // The hosted service's lists follow rules of their own.
  if (cloud.server == server_kind::unknown) {
    const auto reply = send_https(cloud.request("/v1/whoami"), cancel);
    const auto known = remember_whoami(env, cloud, reply);
    if (!known) throw refuse(reply);
    cloud = with_server(cloud, *known);
  }
  // It asks without `since_version`, which misses changes to the defaults and lists that lapse.
  const auto reply = send_https(cloud.request("/v1/pricing/active"), cancel);
  if (reply.status == 304) return;
  const json_document body{reply.body};
  const auto stored = load_team_prices(db);
  // Any other 404 may be a proxy's, and must not clear the stored list.
  const bool has_no_list = reply.status == 404 && contains(error_text(reply), "price list");
  if (!has_no_list && (reply.status != 200 || !body["rows"].exists())) throw refuse(reply);

  auto history = stored.workspace_id == cloud.workspace_id ? stored : team_price_history{};
  if (body["lists"].is_array()) {
    history = team_price_history::parse(reply.body);
  } else if (has_no_list) {
    history.follow(std::nullopt, now());
  } else {
    auto list = team_prices::parse(reply.body);
    list.is_hosted = cloud.server == server_kind::hosted;
    history.follow(std::move(list), now());
  }
  history.workspace_id = cloud.workspace_id;
  if (history.to_json() == stored.to_json()) return;
  found.update.team = history.to_json();
  if (!history.lists.empty() || !stored.lists.empty())
    found.result.team_status = history.lists.empty() ? "cleared" : "updated";
}

}  // namespace budi
