#include "storage/pricing/price_candidates.hpp"

#include <algorithm>

#include "storage/pricing/model_names.hpp"

namespace budi {

void price_candidates::add(const price_table& table, std::string_view name, price_source source,
                           date from) {
  if (const auto* prices = table.find(name)) entries_.push_back({prices, source, from});
}

void price_candidates::add_users(const price_table& user, const price_table& fetched,
                                 std::string_view model) {
  const auto names = lookup_names(model);
  const auto aliased =
      std::ranges::find_if(names, [&](const auto& name) { return user.aliases.contains(name); });
  const auto meant = aliased == names.end() ? std::string{model} : user.aliases.at(*aliased);
  for (const auto& name : lookup_names(meant)) add(user, name, price_source::user);
  if (aliased != names.end()) add_public(fetched, meant);
  is_users_ = !entries_.empty();
  is_aliased_ = aliased != names.end();
}

void price_candidates::add_public(const price_table& fetched, std::string_view model) {
  if (is_aliased_) return;
  const auto& built_in = price_table::embedded();
  for (const auto& name : lookup_names(model)) {
    add(fetched, name, price_source::manifest);
    for (const auto& [from, meant] : built_in.meanings_of(name)) {
      for (const auto& other : lookup_names(meant)) {
        add(fetched, other, price_source::manifest, from);
        add(built_in, other, price_source::embedded, from);
      }
    }
    add(built_in, name, price_source::embedded);
  }
}

std::optional<price_candidates::choice> price_candidates::at(timestamp time) const {
  const auto plain_row = [time](const entry& one) {
    return time < one.from ? nullptr : one.prices->row_for(service_tier::standard, time, 0);
  };
  const auto ours = std::ranges::find_if(entries_, [&](const entry& one) {
    return one.source == price_source::embedded && plain_row(one) != nullptr;
  });
  const auto is_older_than_ours = [&](const entry& one) {
    return one.source == price_source::manifest && ours != entries_.end() &&
           plain_row(one)->from < std::max(plain_row(*ours)->from, price_table::embedded().checked);
  };
  const auto best = std::ranges::find_if(entries_, [&](const entry& one) {
    return plain_row(one) != nullptr && !is_older_than_ours(one);
  });
  if (best == entries_.end()) return std::nullopt;
  choice chosen{best->prices, is_users_ ? price_source::user : best->source,
                best->prices->fast_factor, best->prices->us_factor};
  // A factor has no date, and a host's entry may leave it to the maker's.
  for (const auto& one : entries_) {
    if (one.from != best->from) continue;
    if (!chosen.fast_factor) chosen.fast_factor = one.prices->fast_factor;
    if (!chosen.us_factor) chosen.us_factor = one.prices->us_factor;
  }
  return chosen;
}

std::optional<price_candidates::choice> built_in_prices(std::string_view model, timestamp time) {
  price_candidates candidates;
  candidates.add_public({}, model);
  return candidates.at(time);
}

}  // namespace budi
