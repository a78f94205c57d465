#pragma once

#include <array>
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

  static constexpr std::array members{&token_rates::input, &token_rates::output,
                                      &token_rates::cache_read, &token_rates::cache_write,
                                      &token_rates::cache_write_1h};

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

/// A part of each day, in UTC, for peak prices.
struct daily_hours {
  std::chrono::minutes from{0};
  std::chrono::minutes until{24 * 60};
  bool weekdays_only = false;

  bool hold_at(timestamp time) const;
  bool operator==(const daily_hours&) const = default;
};

/// The rates of one model under one set of conditions.
struct price_row {
  service_tier tier = service_tier::standard;
  date from{};
  daily_hours hours;
  std::int64_t above = 0;  ///< For prompts larger than this; 0 for all.
  token_rates rates;
  money per_search = 0;

  bool operator==(const price_row&) const = default;
};

struct model_prices {
  std::vector<price_row> rows;  ///< By date. A later row that applies beats an earlier one.
  std::optional<double> fast_factor;
  std::optional<double> us_factor;
  std::optional<date> first_fetched;  ///< Of the newest rows, if they came from the public list.

  /// The rates for a call, or null if the model has no such tier.
  const price_row* row_for(service_tier tier, timestamp time, std::int64_t prompt_tokens) const;
  /// The rows that are in force on `day`, without their date.
  std::vector<price_row> rows_on(date day) const;
};

/// Models and aliases by exact, lower-case name. The text form is described in docs/pricing.md.
struct price_table {
  std::map<std::string, model_prices, std::less<>> models;
  std::map<std::string, std::string, std::less<>> aliases;
  /// Names that stand for another model from some day on, the latest first.
  std::map<std::string, std::map<date, std::string, std::greater<>>, std::less<>> moves;
  date checked{};  ///< When its sources were published. What was fetched earlier is older.

  static price_table parse(std::string_view text);
  std::string to_text() const;
  /// The table built into budi.
  static const price_table& embedded();

  /// The model that has this very name, or null.
  const model_prices* find(std::string_view name) const;
  /// What `name` stands for and from when, the latest first.
  std::vector<std::pair<date, std::string>> meanings_of(std::string_view name) const;
};

}  // namespace budi
