#include "net/pricing/manifest_merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

using band = manifest_entry::band;

bool is_plain(const price_row& row) { return row.tier == service_tier::standard && row.above == 0; }

bool has_same_main_rates(const price_row& row, const band& listed) {
  return is_plain(row) && row.rates.input == listed.rates[0] && row.rates.output == listed.rates[1];
}

money in_proportion(money rate, money now, money before) {
  return before == 0 ? now
                     : std::llround(static_cast<double>(rate) * static_cast<double>(now) /
                                    static_cast<double>(before));
}

/// A rate that the band leaves out keeps the ratio to input that it has in `like`.
token_rates completed(const band& listed, const token_rates& like) {
  token_rates rates;
  for (std::size_t i = 0; i < token_rates::members.size(); ++i) {
    const auto rate = token_rates::members.at(i);
    rates.*rate = listed.rates.at(i).value_or(
        in_proportion(like.*rate, listed.rates[0].value_or(0), like.input));
  }
  return rates;
}

/// For a model that only the list knows. Cached tokens cost what input costs, never nothing.
price_row first_row_of(const band& plain) {
  const auto input = plain.rates[0].value_or(0);
  const auto write = plain.rates[3].value_or(input);
  return {.rates = {input, 0, input, write, write}, .per_search = default_search_fee};
}

/// `rows` with every rate that the entry gives. Those that it does not give, such as a tier's,
/// keep their ratio to the plain ones.
std::vector<price_row> overlaid(std::vector<price_row> rows, const manifest_entry& entry) {
  const auto& plain = entry.bands.front();
  // A list has one figure where we know peak hours. If it is none of ours, it holds all day.
  auto like =
      std::ranges::find_if(rows, [&](auto& row) { return has_same_main_rates(row, plain); });
  if (like == rows.end()) {
    std::erase_if(rows, [](const price_row& row) { return row.hours != daily_hours{}; });
    if (rows.empty()) rows.push_back(first_row_of(plain));
    like = rows.begin();
  }
  const auto before = like->rates;
  const auto after = completed(plain, before);
  for (auto& row : rows) {
    for (const auto rate : token_rates::members)
      row.rates.*rate = in_proportion(row.rates.*rate, after.*rate, before.*rate);
    row.per_search = entry.per_search.value_or(row.per_search);
  }
  for (const auto& other : std::span{entry.bands}.subspan(1)) {
    // Some sources count the threshold itself as above it.
    const auto same = std::ranges::find_if(rows, [&](const price_row& row) {
      return row.tier == other.tier && std::abs(row.above - other.above) <= 1;
    });
    if (same != rows.end()) {
      same->rates = completed(other, same->rates);
    } else {
      rows.push_back({.tier = other.tier,
                      .above = other.above,
                      .rates = completed(other, after),
                      .per_search = rows.front().per_search});
    }
  }
  return rows;
}

/// Whether the entry describes one of the model's other periods, and not today's.
bool is_out_of_date(const manifest_entry& entry, const model_prices& ours, date today) {
  const auto fits = [&](date day) {
    const auto rows = ours.rows_on(day);
    const bool mainly = std::ranges::any_of(
        rows, [&](const price_row& row) { return has_same_main_rates(row, entry.bands.front()); });
    return std::pair{mainly, mainly && overlaid(rows, entry) == rows};
  };
  const auto now = fits(today);
  return std::ranges::any_of(ours.rows, [&](const price_row& row) { return fits(row.from) > now; });
}

/// Takes back the newest rows if they were a mistake, and returns the day from which they applied.
std::optional<date> take_back_mistake(model_prices& kept, date today) {
  if (kept.rows.empty()) return std::nullopt;
  const auto from = kept.rows.back().from;
  if (today - kept.first_fetched.value_or(from) > limits::price_correction) return std::nullopt;
  std::erase_if(kept.rows, [&](const price_row& row) { return row.from == from; });
  return from;
}

void merge_model(const std::string& name, const manifest_entry& entry, date today,
                 model_prices& kept) {
  const auto ours = built_in_prices(name, today);
  const auto our_rows = ours ? ours->prices->rows_on(today) : std::vector<price_row>{};
  // No charge for a model that has a price is a subscription's figure, or a slip.
  if (ours && entry.bands.front().rates[0] == 0) return;
  const bool says_nothing_new = ours && is_out_of_date(entry, *ours->prices, today);
  auto rows = says_nothing_new ? our_rows : overlaid(our_rows, entry);
  std::ranges::stable_sort(rows, {}, [](auto& row) { return std::tie(row.tier, row.above); });
  kept.fast_factor = entry.fast_factor;
  kept.us_factor = entry.us_factor;
  if (ours) {
    std::erase_if(kept.rows,
                  [](const price_row& row) { return row.from < price_table::embedded().checked; });
  }
  if (kept.rows_on(today) == rows) return;
  const auto mistaken_from = take_back_mistake(kept, today);
  const auto keeps = [](std::optional<double> listed, std::optional<double> known) {
    return !listed || listed == known;
  };
  const bool is_ours = ours && std::ranges::is_permutation(rows, our_rows) &&
                       keeps(entry.fast_factor, ours->fast_factor) &&
                       keeps(entry.us_factor, ours->us_factor);
  if ((kept.rows.empty() && is_ours) || kept.rows_on(today) == rows) {
    kept.first_fetched.reset();
    return;
  }
  const auto from = mistaken_from.value_or(kept.rows.empty() && !ours ? date{} : today);
  if (!mistaken_from) kept.first_fetched = today;
  for (auto& row : rows) row.from = from;
  kept.rows.insert(kept.rows.end(), rows.begin(), rows.end());
}

}  // namespace

void merge_manifest(const manifest& fetched, timestamp now, price_table& table,
                    manifest_info& info) {
  // A list that stays shorter for this long was pruned on purpose.
  constexpr std::chrono::days patience{7};
  std::vector<std::int32_t> names;
  for (const auto& [name, entry] : fetched.models)
    names.push_back(static_cast<std::int32_t>(hash_bytes(name)));
  std::ranges::sort(names);
  const auto remaining = std::ranges::count_if(
      info.names, [&](auto name) { return std::ranges::binary_search(names, name); });
  if (remaining * 100 < std::ssize(info.names) * 95 && info.fetched_at > now - patience) {
    throw failure{error_code::failed,
                  fmt::format("it has only {} of the {} models that it had before", remaining,
                              info.names.size())};
  }
  const auto before = table.to_text();
  for (const auto& [name, entry] : fetched.models)
    merge_model(name, entry, std::chrono::floor<std::chrono::days>(now), table.models[name]);
  std::erase_if(table.models, [](const auto& model) { return model.second.rows.empty(); });
  info = {info.version + (info.version == 0 || table.to_text() != before ? 1 : 0), now,
          std::move(names), fetched.rejected};
}

}  // namespace budi
