#pragma once

#include <array>
#include <cstdint>

#include "messages/message.hpp"

namespace budi {

/// Everything that adds up over messages.
struct totals {
  std::int64_t calls = 0;
  std::int64_t prompts = 0;
  std::int64_t input = 0;
  std::int64_t output = 0;
  std::int64_t cache_write = 0;
  std::int64_t cache_read = 0;
  money cost = 0;  ///< Effective.
  money cost_ingested = 0;
  money input_cost = 0;
  money output_cost = 0;
  money cache_write_cost = 0;
  money cache_read_cost = 0;
  money cache_savings = 0;
  std::int64_t unpriced_calls = 0;
  std::int64_t assumed_rate_calls = 0;
  /// Tool calls, or, in a breakdown by tag, how often the tag occurs.
  std::int64_t uses = 0;

  /// In stored order: append, never reorder.
  static constexpr std::array members{
      &totals::calls,         &totals::prompts,          &totals::input,
      &totals::output,        &totals::cache_write,      &totals::cache_read,
      &totals::cost,          &totals::cost_ingested,    &totals::input_cost,
      &totals::output_cost,   &totals::cache_write_cost, &totals::cache_read_cost,
      &totals::cache_savings, &totals::unpriced_calls,   &totals::assumed_rate_calls,
      &totals::uses};

  static totals of(const message& m);

  /// With `cost` alone of the amounts of money. The others are half the bytes of a stored total,
  /// and no breakdown by tag shows them.
  totals without_cost_detail() const;

  /// Part `index` of `count` equal parts. The parts add up to the whole exactly.
  totals share(std::int64_t index, std::int64_t count) const;

  std::int64_t tokens() const { return input + output + cache_write + cache_read; }
  bool empty() const { return *this == totals{}; }

  // Unrolled, these loops have constant offsets and use vector instructions.
  totals& operator+=(const totals& other) {
#pragma GCC unroll 16
    for (const auto member : members) this->*member += other.*member;
    return *this;
  }
  totals& operator-=(const totals& other) {
#pragma GCC unroll 16
    for (const auto member : members) this->*member -= other.*member;
    return *this;
  }
  bool operator==(const totals&) const = default;
  void fields(auto& visit) {
#pragma GCC unroll 16
    for (const auto member : members) visit(this->*member);
  }
};

}  // namespace budi
