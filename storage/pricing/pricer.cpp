#include "storage/pricing/pricer.hpp"

#include <cmath>

#include "storage/pricing/model_names.hpp"

namespace budi {

namespace {

/// Rounds to the nano-dollar. The product of two 64-bit numbers needs the wide type.
money charge(std::int64_t tokens, money per_million) {
  constexpr std::int64_t million = 1'000'000;
  return static_cast<money>((static_cast<__int128>(tokens) * per_million + million / 2) / million);
}

token_rates scaled(token_rates rates, double factor) {
  for (auto* rate : {&rates.input, &rates.output, &rates.cache_read, &rates.cache_write,
                     &rates.cache_write_1h}) {
    *rate = std::llround(static_cast<double>(*rate) * factor);
  }
  return rates;
}

void itemise(cost& result, const token_counts& tokens, const token_rates& rates, money fees) {
  result.input = charge(tokens.input, rates.input);
  result.output = charge(tokens.output, rates.output);
  result.cache_read = charge(tokens.cache_read, rates.cache_read);
  result.cache_write = charge(tokens.cache_write - tokens.cache_write_1h, rates.cache_write) +
                       charge(tokens.cache_write_1h, rates.cache_write_1h);
  result.cache_savings = charge(tokens.cache_read, rates.input) - result.cache_read;
  result.effective = result.input + result.output + result.cache_read + result.cache_write + fees;
}

cost lump_sum(money amount, price_source source) {
  return {.ingested = amount, .effective = amount, .source = source};
}

std::optional<cost> list_price(const message& m, const model_prices& prices, price_source source) {
  const auto prompt = m.terms.spans_calls ? 0 : m.tokens.prompt();
  const auto* row = prices.row_for(service_tier::standard, m.time, prompt);
  if (row == nullptr) return std::nullopt;
  cost result{.source = source};
  if (m.terms.tier != service_tier::standard) {
    const auto* tiered = prices.row_for(m.terms.tier, m.time, prompt);
    result.rate_assumed = tiered == nullptr;
    // A tier that has no long-context rates of its own leaves the standard ones in force.
    if (tiered != nullptr && tiered->above >= row->above) row = tiered;
  }
  if (m.terms.fast && !prices.fast_factor) result.rate_assumed = true;
  const double factor = (m.terms.fast ? prices.fast_factor.value_or(1) : 1) *
                        (m.terms.us_only ? prices.us_factor.value_or(1) : 1);
  itemise(result, m.tokens, factor == 1 ? row->rates : scaled(row->rates, factor),
          m.terms.web_searches * row->per_search);
  result.ingested = result.effective;
  return result;
}

}  // namespace

const model_prices* pricer::resolve(const std::string& model) {
  const auto [entry, added] = resolved_.try_emplace(model, nullptr);
  if (!added) return entry->second;
  for (const auto& name : lookup_names(model)) {
    entry->second = price_table::embedded().find(name);
    if (entry->second != nullptr) break;
  }
  return entry->second;
}

bool pricer::knows(const std::string& model) { return resolve(model) != nullptr; }

cost pricer::price(const message& m) {
  if (!m.is_billed()) return {};
  if (m.terms.billed) return lump_sum(*m.terms.billed, price_source::vendor);
  if (const auto* prices = resolve(m.model)) {
    if (const auto listed = list_price(m, *prices, price_source::embedded)) return *listed;
  }
  return m.terms.agent_estimate ? lump_sum(*m.terms.agent_estimate, price_source::agent) : cost{};
}

}  // namespace budi
