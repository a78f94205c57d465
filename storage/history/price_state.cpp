#include "storage/history/price_state.hpp"

#include "messages/basics/packing.hpp"
#include "storage/history/sync/sync_state.hpp"

namespace budi {

std::string price_state(database& db, std::string_view name) {
  return db.value<std::string>("SELECT value FROM price_state WHERE name = ?", name).value_or("");
}

void set_price_state(database& db, std::string_view name, std::string_view value) {
  db.run("INSERT OR REPLACE INTO price_state VALUES (?, ?)", name, blob{value});
}

manifest_info manifest_info::load(database& db) {
  return unpack<manifest_info>(price_state(db, price_keys::manifest_info));
}

team_price_history load_team_prices(database& db) {
  return team_price_history::parse(price_state(db, price_keys::team));
}

void store_team_prices(database& db, std::string_view json) {
  const auto history = team_price_history::parse(json);
  set_price_state(db, price_keys::team, json);
  applied_prices{history.workspace_id, history.version}.save(db);
}

}  // namespace budi
