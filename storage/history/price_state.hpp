#pragma once

#include <optional>
#include <string>
#include <vector>

#include "messages/cloud.hpp"
#include "storage/os/environment.hpp"
#include "storage/pricing/pricer.hpp"
#include "storage/pricing/team_price_history.hpp"
#include "storage/sqlite/database.hpp"

/// The rows of `price_state`.
namespace budi {

namespace price_keys {
inline constexpr std::string_view manifest = "manifest";
inline constexpr std::string_view manifest_info = "manifest_info";
inline constexpr std::string_view manifest_tried_at = "manifest_tried_at";
/// A hash of the built-in table that history was last priced with.
inline constexpr std::string_view built_in = "built_in";
inline constexpr std::string_view team = "team";
/// A hash of all the prices that history was last brought into line with.
inline constexpr std::string_view applied = "applied";
inline constexpr std::string_view last_recompute = "last_recompute";
/// Not of prices, but likewise what history was last brought into line with.
inline constexpr std::string_view placed_by = "placed_by";
}  // namespace price_keys

/// Empty text if there is none.
std::string price_state(database& db, std::string_view name);
void set_price_state(database& db, std::string_view name, std::string_view value);

/// What is known of the last manifest that was accepted.
struct manifest_info {
  struct rejection {
    std::string model;
    std::string reason;
    void fields(auto& visit) { visit(model, reason); }
  };

  std::int64_t version = 0;  ///< Counts the changes.
  std::optional<timestamp> fetched_at;
  std::vector<std::int32_t> names;  ///< A hash of each priced model's, sorted.
  std::vector<rejection> rejected;

  void fields(auto& visit) { visit(version, fetched_at, names, rejected); }
  static manifest_info load(database& db);
};

team_price_history load_team_prices(database& db);
/// `json` is a `team_price_history`, or empty for none.
void store_team_prices(database& db, std::string_view json);

}  // namespace budi
