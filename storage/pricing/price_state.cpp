#include "storage/pricing/price_state.hpp"

#include "messages/packing.hpp"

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

std::optional<team_prices> load_team_prices(database& db) {
  const auto json = price_state(db, price_keys::team);
  return json.empty() ? std::nullopt : std::optional{team_prices::parse(json)};
}

}  // namespace budi
