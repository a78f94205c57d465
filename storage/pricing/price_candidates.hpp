#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "storage/pricing/price_table.hpp"

namespace budi {

/// Every entry that may price one model, the best first. It points into the tables that it is
/// given, which must outlive it.
class price_candidates {
 public:
  struct choice {
    const model_prices* prices;
    price_source source;
    std::optional<double> fast_factor;
    std::optional<double> us_factor;
  };

  /// The user's entry for `model`, or the entries of the model that they call by that name.
  void add_users(const price_table& user, const price_table& fetched, std::string_view model);
  /// From the fetched list and the built-in table.
  void add_public(const price_table& fetched, std::string_view model);

  bool is_users() const { return is_users_; }
  /// Nothing if no entry covers that time.
  std::optional<choice> at(timestamp time) const;

 private:
  struct entry {
    const model_prices* prices;
    price_source source;
    date from;  ///< Since when the name has meant this model.
  };

  void add(const price_table& table, std::string_view name, price_source source, date from = {});

  std::vector<entry> entries_;
  bool is_users_ = false;
  bool is_aliased_ =
      false;  ///< Then the name's own prices are not meant, even if the other has none.
};

/// What the built-in table alone gives a model at that time.
std::optional<price_candidates::choice> built_in_prices(std::string_view model, timestamp time);

}  // namespace budi
