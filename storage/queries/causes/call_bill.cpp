#include "storage/queries/causes/call_bill.hpp"

#include <algorithm>

#include "messages/basics/error.hpp"
#include "storage/config/user_prices.hpp"
#include "storage/history/price_state.hpp"

namespace budi {

namespace {

money prompt_cost(const cost& of) { return of.cache_read + of.cache_write + of.input; }
money token_cost(const cost& of) { return prompt_cost(of) + of.output; }

double ratio(std::int64_t a, std::int64_t b) {
  return static_cast<double>(a) / static_cast<double>(b);
}

}  // namespace

std::int64_t share_of(std::int64_t amount, std::int64_t part, std::int64_t whole) {
  if (part <= 0) return 0;
  if (part >= whole) return amount;
  std::int64_t product = 0;
  if (!__builtin_mul_overflow(amount, part, &product)) return product / whole;
  return static_cast<std::int64_t>(static_cast<__int128>(amount) * part / whole);
}

money call_bill::paid_for_first(std::int64_t count, const token_counts& tokens) const {
  const auto after_reads = count - tokens.cache_read;
  return share_of(cache_read, count, tokens.cache_read) +
         share_of(cache_write, after_reads, tokens.cache_write) +
         share_of(input, after_reads - tokens.cache_write, tokens.input);
}

cost call_biller::listed(message call, const token_counts& tokens) {
  if (!prices_) {
    price_layers layers{.manifest = price_table::parse(price_state(db_, price_keys::manifest)),
                        .team = load_team_prices(db_).lists};
    try {
      layers.user = load_user_prices(env_);
    } catch (const failure&) {
      // Every report warns of a broken pricing.toml.
    }
    prices_.emplace(std::move(layers));
  }
  call.tokens = tokens;
  call.terms.billed = call.terms.agent_estimate = std::nullopt;
  return prices_->price(call);
}

bool call_biller::needs_names(const message& call) {
  return call.cost.effective > 0 && (call.tokens.cache_read == 0 || token_cost(call.cost) == 0);
}

call_bill call_biller::bill_of(const message& call) {
  const auto paid = call.cost.effective;
  const auto& tokens = call.tokens;
  if (paid == 0) return {};
  // A vendor's own charge is one sum, which is divided as the list price would have been.
  const auto parts = token_cost(call.cost) > 0 ? call.cost : listed(call, tokens);
  const auto whole = std::max(parts.effective, token_cost(parts));
  call_bill bill{.rest = paid};
  money so_far = 0;
  const auto take = [&](money part, std::int64_t count) {
    if (count > 0) so_far += part;
    const auto amount = share_of(paid, so_far, whole) - (paid - bill.rest);
    bill.rest -= amount;
    return amount;
  };
  bill.cache_read = take(parts.cache_read, tokens.cache_read);
  bill.cache_write = take(parts.cache_write, tokens.cache_write);
  bill.input = take(parts.input, tokens.input);
  bill.output = take(parts.output, tokens.output);
  if (tokens.cache_read > 0) {
    bill.read_rate = ratio(bill.cache_read, tokens.cache_read);
  } else if (const auto as_it_was = prompt_cost(listed(call, tokens)); as_it_was > 0) {
    const auto all_read = listed(call, {.cache_read = tokens.prompt()}).cache_read;
    // A list gives a model without a cache the rate of input.
    if (all_read < listed(call, {.input = tokens.prompt()}).input) {
      bill.read_rate =
          ratio(all_read, tokens.prompt()) * ratio(bill.cache_write + bill.input, as_it_was);
    }
  }
  return bill;
}

}  // namespace budi
