#include "messages/totals.hpp"

#include <algorithm>

namespace budi {

totals totals::of(const message& m) {
  const bool unpriced = m.cost.source == price_source::none && m.tokens.total() > 0;
  const auto is_tool = [](const tag& t) { return t.label.key == tag_keys::tool; };
  return {.calls = m.calls(),
          .prompts = m.kind == message_kind::prompt ? 1 : 0,
          .input = m.tokens.input,
          .output = m.tokens.output,
          .cache_write = m.tokens.cache_write,
          .cache_read = m.tokens.cache_read,
          .cost = m.cost.effective,
          .cost_ingested = m.cost.ingested,
          .input_cost = m.cost.input,
          .output_cost = m.cost.output,
          .cache_write_cost = m.cost.cache_write,
          .cache_read_cost = m.cost.cache_read,
          .cache_savings = m.cost.cache_savings,
          .unpriced_calls = unpriced ? 1 : 0,
          .assumed_rate_calls = m.cost.rate_assumed ? 1 : 0,
          .uses = std::ranges::count_if(m.tags, is_tool)};
}

totals totals::without_cost_detail() const {
  auto brief = *this;
  brief.cost_ingested = brief.input_cost = brief.output_cost = 0;
  brief.cache_write_cost = brief.cache_read_cost = brief.cache_savings = 0;
  return brief;
}

totals totals::share(std::int64_t index, std::int64_t count) const {
  if (count == 1) return *this;
  totals part;
  for (const auto member : members) {
    part.*member = this->*member / count + (index == 0 ? this->*member % count : 0);
  }
  return part;
}

}  // namespace budi
