#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "messages/message.hpp"

namespace budi {

/// For one web search, where a list names no fee.
inline constexpr money default_search_fee = one_cent;

/// Nano-dollars per million tokens.
struct token_rates {
  money input = 0;
  money output = 0;
  money cache_read = 0;
  money cache_write = 0;
  money cache_write_1h = 0;

  bool operator==(const token_rates&) const = default;
};

/// Dollars per million tokens, as price lists give them.
struct listed_rates {
  double input = 0;
  double output = 0;
  std::optional<double> cache_read;
  std::optional<double> cache_write;
  std::optional<double> cache_write_1h;

  /// Cached tokens without a rate of their own cost what input costs, never nothing.
  token_rates complete() const;
};

/// The rates of one model under one set of conditions.
struct price_row {
  service_tier tier = service_tier::standard;
  date from{};
  std::chrono::minutes hours_from{0};  ///< The time of day, in UTC, for peak prices.
  std::chrono::minutes hours_until{24 * 60};
  std::int64_t above = 0;  ///< For prompts larger than this; 0 for all.
  token_rates rates;
  money per_search = 0;

  bool operator==(const price_row&) const = default;
};

struct model_prices {
  std::vector<price_row> rows;  ///< By date. A later row that applies beats an earlier one.
  std::optional<double> fast_factor;
  std::optional<double> us_factor;

  /// The rates for a call, or null if the model has no such tier.
  const price_row* row_for(service_tier tier, timestamp time, std::int64_t prompt_tokens) const;
};

/// Models and aliases by exact, lower-case name. The text form is described in docs/pricing.md.
struct price_table {
  std::map<std::string, model_prices, std::less<>> models;
  std::map<std::string, std::string, std::less<>> aliases;

  static price_table parse(std::string_view text);
  std::string to_text() const;
  /// The table built into budi.
  static const price_table& embedded();

  const model_prices* find(std::string_view name) const;
};

}  // namespace budi
