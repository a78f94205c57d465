#pragma once

#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "messages/message.hpp"
#include "storage/pricing/price_candidates.hpp"
#include "storage/pricing/team_prices.hpp"

namespace budi {

/// The prices that lie over the embedded table, the first winning.
struct price_layers {
  price_table user;
  price_table manifest;
  std::vector<team_prices> team;
};

/// Turns a call's counts into money. For one thread: it remembers the names it has resolved.
class pricer {
 public:
  explicit pricer(price_layers layers = {}) : layers_(std::move(layers)) {}
  pricer(const pricer&) = delete;
  pricer& operator=(const pricer&) = delete;

  cost price(const message& m);
  /// For a stored call. A public price that it was given stays, unless `table_changed` and the
  /// built-in table now decides. The user's and the team's follow their lists, and an unknown
  /// model may have become known.
  cost reprice(const message& m, bool table_changed = false);

  /// Whether the user or the team has a say in the model's price.
  bool is_customised(const std::string& provider, const std::string& model);

 private:
  struct resolution {
    price_candidates listed;
    bool is_free = false;
    std::vector<team_rates> team;  ///< One for each of the lists.
  };

  /// As if no list had flat rates.
  static cost price_with(const message& m, const resolution& found, const team_rates& team);
  const resolution& resolve(const std::string& provider, const std::string& host,
                            const std::string& model);

  price_layers layers_;
  /// By provider, host and model.
  std::map<std::tuple<std::string, std::string, std::string>, resolution, std::less<>> resolved_;
};

}  // namespace budi
