#include "storage/history/price_fingerprint.hpp"

#include "messages/basics/hash.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/config/user_prices.hpp"
#include "storage/history/price_state.hpp"
#include "storage/history/sync/sync_state.hpp"
#include "storage/os/embedded.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

std::string price_fingerprint(database& db, const environment& env) {
  // Raise this when a team's patterns match other models, so that stored calls are priced again.
  constexpr std::string_view matching_rules = "2";
  return std::to_string(hash_of(
      matching_rules, embedded_prices().front().bytes, read_text_if_possible(user_prices_file(env)),
      manifest_info::load(db).version, price_state(db, price_keys::team)));
}

bool are_prices_applied(database& db, const environment& env) {
  return price_state(db, price_keys::applied) == price_fingerprint(db, env);
}

bool has_prices_of_another_team(database& db, const environment& env) {
  return applied_prices::load(db).belong_elsewhere(load_cloud_config(env).workspace_id);
}

}  // namespace budi
