#pragma once

#include <string_view>

#include "storage/pricing/price_state.hpp"

namespace budi {

inline constexpr std::string_view default_manifest_url =
    "https://raw.githubusercontent.com/BerriAI/litellm/main/model_prices_and_context_window.json";

/// LiteLLM's price list, validated. An entry that is wrong costs only itself.
struct manifest {
  price_table prices;
  std::vector<manifest_info::rejection> rejected;

  /// Throws if it is not a JSON object with some prices.
  static manifest parse(std::string_view json);
};

/// Merges `fetched` into `table` and `info`, or throws if it has lost too many models to be whole.
/// A model that was known takes its new price from today on, so no stored call changes. One that
/// was not takes it for all time. A model that the manifest drops keeps its last price.
void merge_manifest(const manifest& fetched, timestamp now, price_table& table,
                    manifest_info& info);

}  // namespace budi
