#pragma once

#include <algorithm>
#include <cstdint>

#include "messages/totals.hpp"

namespace budi {

/// What rankings go by.
enum class report_unit : std::uint8_t { dollars, tokens };

/// Stops at four billion dollars, so that absurd uploads cannot overflow a report.
inline std::int64_t capped_sum(std::int64_t a, std::int64_t b) {
  return std::min(a + b, 4'000'000'000 * one_dollar);
}

/// The part of `totals` that uploads hold.
struct usage_sum {
  std::int64_t calls = 0;
  std::int64_t prompts = 0;
  std::int64_t input = 0;
  std::int64_t output = 0;
  std::int64_t cache_write = 0;
  std::int64_t cache_read = 0;
  std::int64_t unpriced_calls = 0;
  money cost = 0;  ///< At the prices that were asked for.
  money list_cost = 0;

  std::int64_t tokens() const { return input + output + cache_write + cache_read; }
  std::int64_t in(report_unit unit) const { return unit == report_unit::tokens ? tokens() : cost; }
  /// Prompts alone make no row in a report.
  bool is_billed() const { return (calls | cost) != 0 || tokens() != 0; }

  usage_sum& operator+=(const usage_sum& other) {
    calls += other.calls;
    prompts += other.prompts;
    input += other.input;
    output += other.output;
    cache_write += other.cache_write;
    cache_read += other.cache_read;
    unpriced_calls += other.unpriced_calls;
    cost = capped_sum(cost, other.cost);
    list_cost = capped_sum(list_cost, other.list_cost);
    return *this;
  }

  totals as_totals() const {
    return {.calls = calls,
            .prompts = prompts,
            .input = input,
            .output = output,
            .cache_write = cache_write,
            .cache_read = cache_read,
            .cost = cost,
            .cost_ingested = list_cost,
            .unpriced_calls = unpriced_calls};
  }
};

}  // namespace budi
