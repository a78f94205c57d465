#include "net/pricing/manifest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "messages/error.hpp"
#include "messages/hash.hpp"
#include "messages/json.hpp"
#include "messages/limits.hpp"
#include "messages/text.hpp"
#include "storage/pricing/model_names.hpp"

namespace budi {

namespace {

/// Reads one entry. Its failures name the field that is wrong.
class entry_reader {
 public:
  entry_reader(json_view entry, bool is_claude) : entry_(entry), is_claude_(is_claude) {}

  model_prices read() const {
    model_prices prices;
    const auto add = [&](json_view from, service_tier tier, std::int64_t above,
                         const std::string& suffix) {
      if (const auto rates = rates_in(from, suffix))
        prices.rows.push_back(
            {.tier = tier, .above = above, .rates = *rates, .per_search = search_fee()});
    };
    for (const auto& [tier, ending] : {std::pair{service_tier::standard, ""},
                                       {service_tier::flex, "_flex"},
                                       {service_tier::batch, "_batches"},
                                       {service_tier::priority, "_priority"}}) {
      add(entry_, tier, 0, ending);
      for (const auto thousands : thresholds())
        add(entry_, tier, thousands * 1000, fmt::format("_above_{}k_tokens{}", thousands, ending));
    }
    for (const auto band :
         prices.rows.empty() ? entry_["tiered_pricing"].items() : std::vector<json_view>{}) {
      const auto range = band["range"].items();
      add(band, service_tier::standard,
          range.empty() ? 0 : std::max<std::int64_t>(range[0].integer_or_zero(), 0), "");
    }
    prices.fast_factor = factor("fast");
    prices.us_factor = factor("us");
    return prices;
  }

 private:
  /// In dollars per million tokens.
  static std::optional<double> rate(json_view from, const std::string& field) {
    if (from[field].is_null()) return std::nullopt;
    const auto value = from[field].number().value_or(-1) * 1e6;
    if (value < 0 || value > limits::highest_rate) {
      throw failure{error_code::invalid_input,
                    fmt::format("{} is not a rate from $0 to ${} per million tokens", field,
                                limits::highest_rate)};
    }
    return value;
  }

  std::optional<token_rates> rates_in(json_view from, const std::string& suffix) const {
    const auto input = rate(from, "input_cost_per_token" + suffix);
    const auto either = [&](const std::string& field) {
      const auto own = rate(from, field + suffix);
      return own ? own : rate(from, field);
    };
    const auto output = either("output_cost_per_token");
    if (!input || !output) return std::nullopt;
    // The manifest's one-hour rate is missing or wrong for several Claude models.
    return listed_rates{*input, *output, either("cache_read_input_token_cost"),
                        either("cache_creation_input_token_cost"),
                        is_claude_ ? std::optional{2 * *input}
                                   : rate(from, "cache_creation_input_token_cost_above_1hr")}
        .complete();
  }

  std::set<std::int64_t> thresholds() const {
    constexpr std::string_view start = "input_cost_per_token_above_";
    constexpr std::int64_t largest = 100'000;
    std::set<std::int64_t> found;
    for (const auto& [name, value] : entry_.members()) {
      if (!name.starts_with(start)) continue;
      const auto thousands =
          parse_integer(name.substr(start.size(), name.find('k', start.size()) - start.size()))
              .value_or(0);
      if (thousands > 0 && thousands < largest && found.size() < 8) found.insert(thousands);
    }
    return found;
  }

  money search_fee() const {
    const auto fee =
        entry_["search_context_cost_per_query"]["search_context_size_medium"].number().value_or(-1);
    return fee <= 1 ? from_dollars(fee).value_or(default_search_fee) : default_search_fee;
  }

  std::optional<double> factor(std::string_view name) const {
    const auto value = entry_["provider_specific_entry"][name].number();
    return value > 0 && value <= 100 ? value : std::nullopt;
  }

  json_view entry_;
  bool is_claude_;
};

const model_prices* embedded_prices_of(const std::string& model) {
  for (const auto& name : lookup_names(model)) {
    if (const auto* prices = price_table::embedded().find(name)) return prices;
  }
  return nullptr;
}

/// Whether `known` charges today, at some hour, what `fetched` does for a plain call.
bool agrees(const model_prices& known, const model_prices& fetched, date today) {
  const auto& theirs = fetched.rows.front().rates;
  for (std::chrono::hours hour{0}; hour.count() < 24; ++hour) {
    const auto* row = known.row_for(service_tier::standard, today + hour, 0);
    if (row != nullptr && row->rates.input == theirs.input && row->rates.output == theirs.output)
      return true;
  }
  return false;
}

void merge_model(const std::string& name, model_prices fetched, date today, price_table& table) {
  const auto* built_in = embedded_prices_of(name);
  const bool is_new = !table.models.contains(name);
  // The embedded table knows more of a model, such as its peak hours.
  if (is_new && built_in != nullptr && agrees(*built_in, fetched, today)) return;
  auto& kept = table.models[name];
  std::vector<price_row> current;
  for (auto row : kept.rows) {
    if (std::exchange(row.from, date{}) == kept.rows.back().from) current.push_back(row);
  }
  if (current != fetched.rows) {
    std::erase_if(kept.rows, [&](const price_row& row) { return row.from >= today; });
    for (auto& row : fetched.rows) row.from = is_new && built_in == nullptr ? date{} : today;
    kept.rows.insert(kept.rows.end(), fetched.rows.begin(), fetched.rows.end());
  }
  kept.fast_factor =
      fetched.fast_factor || built_in == nullptr ? fetched.fast_factor : built_in->fast_factor;
  kept.us_factor =
      fetched.us_factor || built_in == nullptr ? fetched.us_factor : built_in->us_factor;
}

}  // namespace

manifest manifest::parse(std::string_view json) {
  const json_document document{json};
  manifest result;
  for (const auto& [key, entry] : document.root().members()) {
    const auto name = lower_case(trim(key));
    if (name == "sample_spec" || name.empty() || name.size() > limits::name_bytes ||
        printable(name) != name)
      continue;
    try {
      auto prices = entry_reader{entry, contains(name, "claude")}.read();
      const bool has_plain_rates = !prices.rows.empty() &&
                                   prices.rows[0].tier == service_tier::standard &&
                                   prices.rows[0].above == 0;
      if (has_plain_rates) result.prices.models[name] = std::move(prices);
    } catch (const failure& problem) {
      result.rejected.push_back({name, problem.what()});
    }
  }
  if (result.prices.models.empty())
    throw failure{error_code::failed, "it is not a JSON object with model prices"};
  return result;
}

void merge_manifest(const manifest& fetched, timestamp now, price_table& table,
                    manifest_info& info) {
  // A list that stays shorter for this long was pruned on purpose.
  constexpr std::chrono::days patience{7};
  std::vector<std::int32_t> names;
  for (const auto& [name, prices] : fetched.prices.models)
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
  for (const auto& [name, prices] : fetched.prices.models)
    merge_model(name, prices, std::chrono::floor<std::chrono::days>(now), table);
  info = {info.version + (info.version == 0 || table.to_text() != before ? 1 : 0), now,
          std::move(names), fetched.rejected};
}

}  // namespace budi
