#include "storage/pricing/pricer.hpp"

#include <algorithm>
#include <cmath>

#include "storage/pricing/model_names.hpp"
#include "storage/pricing/team_price_history.hpp"

namespace budi {

namespace {

/// Rounds to the nano-dollar. The product of two 64-bit numbers needs the wide type.
money scale(std::int64_t amount, std::int64_t times, std::int64_t over) {
  return static_cast<money>((static_cast<__int128>(amount) * times + over / 2) / over);
}
money charge(std::int64_t tokens, money per_million) {
  return scale(tokens, per_million, 1'000'000);
}

/// What one call pays, and the model's plain rates on that day.
struct quote {
  token_rates rates;
  token_rates plain;
  money fees = 0;
  bool rate_assumed = false;
};

std::optional<quote> quote_for(const message& m, const price_candidates::choice& chosen) {
  const auto& prices = *chosen.prices;
  const auto prompt = m.terms.spans_calls ? 0 : m.tokens.prompt();
  const auto* plain = prices.row_for(service_tier::standard, m.time, 0);
  const auto* row = prices.row_for(service_tier::standard, m.time, prompt);
  if (row == nullptr || plain == nullptr) return std::nullopt;
  bool assumed = m.terms.fast && !chosen.fast_factor;
  if (m.terms.tier != service_tier::standard) {
    const auto* tiered = prices.row_for(m.terms.tier, m.time, prompt);
    assumed = assumed || tiered == nullptr;
    // A tier that has no long-context rates of its own leaves the standard ones in force.
    if (tiered != nullptr && tiered->above >= row->above) row = tiered;
  }
  quote result{row->rates, plain->rates, m.terms.web_searches * row->per_search, assumed};
  const double factor = (m.terms.fast ? chosen.fast_factor.value_or(1) : 1) *
                        (m.terms.us_only ? chosen.us_factor.value_or(1) : 1);
  if (factor == 1) return result;
  for (const auto rate : token_rates::members)
    result.rates.*rate = std::llround(static_cast<double>(result.rates.*rate) * factor);
  return result;
}

/// A team's rate takes the place of the plain one. What makes a call dearer than that (long
/// context, speed, a one-hour cache) does so in the same proportion.
quote with_team_rates(quote q, const team_rates& team) {
  const auto apply = [](money& rate, money plain, std::optional<money> sale) {
    if (sale) rate = plain == 0 ? *sale : scale(rate, *sale, plain);
  };
  apply(q.rates.input, q.plain.input, team.by_type[0]);
  apply(q.rates.output, q.plain.output, team.by_type[1]);
  apply(q.rates.cache_read, q.plain.cache_read, team.by_type[2]);
  apply(q.rates.cache_write, q.plain.cache_write, team.by_type[3]);
  apply(q.rates.cache_write_1h, q.plain.cache_write, team.by_type[3]);
  return q;
}

cost itemised(const token_counts& tokens, const quote& q, price_source source) {
  cost result{.source = source, .rate_assumed = q.rate_assumed};
  result.input = charge(tokens.input, q.rates.input);
  result.output = charge(tokens.output, q.rates.output);
  result.cache_read = charge(tokens.cache_read, q.rates.cache_read);
  result.cache_write = charge(tokens.cache_write - tokens.cache_write_1h, q.rates.cache_write) +
                       charge(tokens.cache_write_1h, q.rates.cache_write_1h);
  result.cache_savings = charge(tokens.cache_read, q.rates.input) - result.cache_read;
  result.ingested = result.effective =
      result.input + result.output + result.cache_read + result.cache_write + q.fees;
  return result;
}

cost lump_sum(money amount, price_source source) {
  return {.ingested = amount, .effective = amount, .source = source};
}

bool covers(const team_rates& team, const token_counts& t) {
  return team.any() && (team.by_type[0] || t.input == 0) && (team.by_type[1] || t.output == 0) &&
         (team.by_type[2] || t.cache_read == 0) && (team.by_type[3] || t.cache_write == 0);
}

}  // namespace

const pricer::resolution& pricer::resolve(const std::string& provider, const std::string& host,
                                          const std::string& model) {
  const auto known = resolved_.find(std::tie(provider, host, model));
  if (known != resolved_.end()) return known->second;
  auto& found = resolved_[{provider, host, model}];
  const auto routed = host.empty() ? model : host + "/" + model;
  found.listed.add_users(layers_.user, layers_.manifest, model);
  found.is_free = !found.listed.is_users() && is_free_of_charge(routed);
  if (!found.listed.is_users()) found.listed.add_public(layers_.manifest, routed);
  for (const auto& list : layers_.team) found.team.push_back(list.rates_for(provider, model));
  return found;
}

bool pricer::is_customised(const std::string& provider, const std::string& model) {
  const auto& found = resolve(provider, "", model);
  return std::ranges::any_of(found.team, &team_rates::any) || found.listed.is_users();
}

cost pricer::price(const message& m) {
  if (!m.is_billed()) return {};
  const auto& found = resolve(m.context.provider, m.terms.host, m.model);
  const auto list = list_at(layers_.team, m.time);
  const auto team = list ? found.team[*list] : team_rates{};
  if (!team.are_flat) return price_with(m, found, team);
  const auto listed = price_with(m, found, {});
  auto flat = itemised(m.tokens, with_team_rates({}, team),
                       listed.source == price_source::none ? price_source::team : listed.source);
  flat.ingested = listed.ingested;
  return flat;
}

cost pricer::price_with(const message& m, const resolution& found, const team_rates& team) {
  if (m.terms.billed)
    return lump_sum(*m.terms.billed, m.standing == standing::imported ? price_source::imported
                                                                      : price_source::vendor);
  if (found.is_free) return lump_sum(0, price_source::embedded);
  const auto at_team_rates = [&](const cost& listed, const quote& q, price_source source) {
    auto result = itemised(m.tokens, with_team_rates(q, team), source);
    result.ingested = listed.ingested;
    return result;
  };
  const auto chosen = found.listed.at(m.time);
  if (const auto q = chosen ? quote_for(m, *chosen) : std::nullopt) {
    const auto listed = itemised(m.tokens, *q, chosen->source);
    return team.any() ? at_team_rates(listed, *q, chosen->source) : listed;
  }
  const auto unlisted =
      m.terms.agent_estimate ? lump_sum(*m.terms.agent_estimate, price_source::agent) : cost{};
  return covers(team, m.tokens) ? at_team_rates(unlisted, {}, price_source::team) : unlisted;
}

cost pricer::reprice(const message& m, bool table_changed) {
  auto fresh = price(m);
  if (table_changed && fresh.source == price_source::embedded) return fresh;
  const auto& old = m.cost;
  const bool was_public =
      old.source == price_source::embedded || old.source == price_source::manifest;
  if (!was_public || fresh.source == price_source::user || fresh.ingested == old.ingested)
    return fresh;
  if (fresh.effective == fresh.ingested) {
    if (old.effective == old.ingested) return old;
    fresh.effective = old.ingested;
  }
  fresh.ingested = old.ingested;
  fresh.source = old.source;
  return fresh;
}

}  // namespace budi
