#include "messages/own_totals.hpp"

#include <algorithm>

namespace budi {

usage_amount& operator+=(usage_amount& sum, const usage_amount& more) {
  for_each_figure(sum, more, [](auto& a, auto b) { a += b; });
  return sum;
}

usage_amount excess(usage_amount of, const usage_amount& over) {
  for_each_figure(of, over, [](auto& a, auto b) { a = std::max<std::int64_t>(a - b, 0); });
  return of;
}

usage_amount running_total::whole() const {
  usage_amount sum;
  for (const auto& part : parts) sum += part.used;
  return sum;
}

}  // namespace budi
