// The part of `usage_store` that keeps stored costs in line with the prices.

#include <fmt/core.h>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "storage/config/user_prices.hpp"
#include "storage/history/price_fingerprint.hpp"
#include "storage/history/price_state.hpp"
#include "storage/history/sync/sync_state.hpp"
#include "storage/history/usage_store.hpp"
#include "storage/os/embedded.hpp"

namespace budi {

pricer& usage_store::prices() {
  if (pricer_) return *pricer_;
  price_layers layers{.manifest = price_table::parse(price_state(*db_, price_keys::manifest)),
                      .team = load_team_prices(*db_).lists};
  user_prices_broken_ = false;
  try {
    layers.user = load_user_prices(env_);
  } catch (const failure&) {
    user_prices_broken_ = true;  // `doctor` and `budi pricing` report it.
  }
  return pricer_.emplace(std::move(layers));
}

std::vector<row_id> usage_store::calls_to_reprice(bool everything) {
  std::vector<row_id> ids;
  std::map<std::pair<row_id, std::string>, bool> by_model;
  auto row = db_->query(
      "SELECT m.id, model, provider, price_source, cost_ingested != cost_effective FROM messages m "
      "JOIN contexts c ON c.id = context WHERE kind IN (?, ?)",
      message_kind::call, message_kind::remainder);
  while (row.next()) {
    const auto [entry, added] = by_model.try_emplace({row.integer(1), std::string{row.text(2)}});
    auto& customised = entry->second;
    if (added)
      customised = prices().is_customised(entry->first.second, names_.model_of(row.integer(1)));
    const auto source = static_cast<price_source>(row.integer(3));
    // A slip in pricing.toml must not undo the prices that it gave before.
    if (source == price_source::user && user_prices_broken_) continue;
    const bool was_customised =
        source == price_source::user || source == price_source::team || row.integer(4) != 0;
    const bool was_unknown = source == price_source::none || source == price_source::agent;
    if (everything || customised || was_customised || was_unknown) ids.push_back(row.integer(0));
  }
  return ids;
}

reprice_result usage_store::reprice(bool everything) {
  reprice_result result{.skipped = false};
  result.after = result.before = db_->value<money>("SELECT sum(cost) FROM daily_spend").value_or(0);
  // A new release's table is dated, so where it differs for a past day it corrects a mistake.
  const auto table = std::to_string(hash_of(embedded_prices().front().bytes));
  const bool table_changed = price_state(*db_, price_keys::built_in) != table;
  set_price_state(*db_, price_keys::built_in, table);
  for (const auto id : calls_to_reprice(everything || table_changed)) {
    const auto found = messages_.load(id);
    if (!found) continue;
    const auto& old = *found;
    // Recovery has lost its model's name, so its cost is all that is known.
    if (old.value.cost.source == price_source::imported && !old.value.terms.billed) continue;
    auto priced = old.value;
    // A call whose model no list knows any longer keeps the public price that it had.
    const auto fresh = everything ? prices().price(priced) : cost{};
    priced.cost =
        fresh.source != price_source::none ? fresh : prices().reprice(priced, table_changed);
    // Bounds the memory that the gathered changes take.
    if (++result.rows_processed % limits::weight_in_flight == 0) rollups_.flush();
    if (priced.cost == old.value.cost) continue;
    ++result.rows_changed;
    if (old.value.cost.source == price_source::none) ++result.newly_priced;
    result.after += priced.cost.effective - old.value.cost.effective;
    replace(old, priced);
  }
  return result;
}

reprice_result usage_store::update_prices(const price_update& update) {
  const auto is_applied = [&] { return !update.everything && are_prices_applied(*db_, env_); };
  auto team = update.team;
  if (!team && has_prices_of_another_team(*db_, env_)) team = "";
  reprice_result result;
  if (!update.manifest && !team && !update.tried_at && is_applied()) return result;
  write([&] {
    if (update.manifest) set_price_state(*db_, price_keys::manifest, *update.manifest);
    if (update.manifest_info)
      set_price_state(*db_, price_keys::manifest_info, *update.manifest_info);
    if (update.tried_at)
      set_price_state(*db_, price_keys::manifest_tried_at, format_timestamp(*update.tried_at));
    if (team) store_team_prices(*db_, *team);
    if (is_applied()) return;
    set_price_state(*db_, price_keys::applied, price_fingerprint(*db_, env_));
    pricer_.reset();
    result = reprice(update.everything);
    set_price_state(*db_, price_keys::last_recompute, pack(result));
  });
  return result;
}

}  // namespace budi
