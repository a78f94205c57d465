#pragma once

#include <array>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "storage/history/price_state.hpp"

namespace budi {

inline constexpr std::string_view default_manifest_url =
    "https://raw.githubusercontent.com/BerriAI/litellm/main/model_prices_and_context_window.json";

/// What the list says of one model, and no more.
struct manifest_entry {
  struct band {
    service_tier tier = service_tier::standard;
    std::int64_t above = 0;
    /// In the order of `token_rates::members`. The input rate is always there.
    std::array<std::optional<money>, token_rates::members.size()> rates;
  };

  std::vector<band> bands;  ///< The plain one first, which also has an output rate.
  std::optional<money> per_search;
  std::optional<double> fast_factor;
  std::optional<double> us_factor;
};

/// LiteLLM's price list, validated. An entry that is wrong costs only itself.
struct manifest {
  std::map<std::string, manifest_entry> models;
  std::vector<manifest_info::rejection> rejected;

  /// Throws if it is not a JSON object with some prices.
  static manifest parse(std::string_view json);
};

}  // namespace budi
