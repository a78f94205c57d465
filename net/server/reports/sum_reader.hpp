#pragma once

#include "net/server/packed/packed_day.hpp"
#include "net/server/reports/usage_sum.hpp"

namespace budi {

enum class price_basis : std::uint8_t { team, list };

/// Reads the sums of one packed day. A loop should copy it, so that the compiler can tell its
/// columns apart from what the loop writes.
class sum_reader {
 public:
  sum_reader() = default;
  sum_reader(const packed_day& day, price_basis prices)
      : flags_(day[quantity::flags]),
        calls_(day[quantity::calls]),
        prompts_(day[quantity::prompts]),
        input_(day[quantity::input]),
        output_(day[quantity::output]),
        cache_write_(day[quantity::cache_write]),
        cache_read_(day[quantity::cache_read]),
        cost_(day[prices == price_basis::list ? quantity::list_cost : quantity::cost]),
        list_cost_(day[quantity::list_cost]) {}

  money cost(std::size_t row) const { return cost_[row]; }
  std::int64_t calls(std::size_t row) const { return calls_[row]; }
  [[gnu::always_inline]] std::int64_t tokens(std::size_t row) const {
    return input_[row] + output_[row] + cache_write_[row] + cache_read_[row];
  }

  [[gnu::always_inline]] usage_sum sum(std::size_t row) const {
    usage_sum one{.calls = calls_[row],
                  .prompts = prompts_[row],
                  .input = input_[row],
                  .output = output_[row],
                  .cache_write = cache_write_[row],
                  .cache_read = cache_read_[row],
                  .cost = cost_[row],
                  .list_cost = list_cost_[row]};
    // Uploads have no flag for a missing price. Row by row, one member's price hides nobody's.
    if ((one.cost | one.list_cost) == 0 && (flags_[row] & packed_flags::needs_price) != 0)
      one.unpriced_calls = one.calls;
    return one;
  }

 private:
  packed_day::column flags_, calls_, prompts_, input_, output_, cache_write_, cache_read_, cost_,
      list_cost_;
};

}  // namespace budi
