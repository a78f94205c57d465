#include "net/pricing/manifest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "messages/basics/error.hpp"
#include "messages/basics/json.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

/// Reads one entry. Its failures name the field that is wrong.
class entry_reader {
 public:
  entry_reader(json_view entry, bool is_claude) : entry_(entry), is_claude_(is_claude) {}

  manifest_entry read() const {
    manifest_entry entry{
        .per_search = search_fee(), .fast_factor = factor("fast"), .us_factor = factor("us")};
    const auto add = [&](json_view from, service_tier tier, std::int64_t above,
                         const std::string& suffix) {
      manifest_entry::band band{tier, above};
      read_rates(from, suffix, band);
      if (band.rates[0]) entry.bands.push_back(band);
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
         entry.bands.empty() ? entry_["tiered_pricing"].items() : std::vector<json_view>{}) {
      const auto range = band["range"].items();
      add(band, service_tier::standard,
          range.empty() ? 0 : std::max<std::int64_t>(range[0].integer_or_zero(), 0), "");
    }
    return entry;
  }

 private:
  /// For a million tokens.
  static std::optional<money> rate(json_view from, const std::string& field) {
    if (from[field].is_null()) return std::nullopt;
    const auto value = from[field].number().value_or(-1) * 1e6;
    if (value < 0 || value > limits::highest_rate) {
      throw failure{error_code::invalid_input,
                    fmt::format("{} is not a rate from $0 to ${} per million tokens", field,
                                limits::highest_rate)};
    }
    return from_dollars(value);
  }

  void read_rates(json_view from, const std::string& suffix, manifest_entry::band& band) const {
    auto& [input, output, read, write, write_1h] = band.rates;
    input = rate(from, "input_cost_per_token" + suffix);
    output = rate(from, "output_cost_per_token" + suffix);
    read = rate(from, "cache_read_input_token_cost" + suffix);
    write = rate(from, "cache_creation_input_token_cost" + suffix);
    write_1h = rate(from, "cache_creation_input_token_cost_above_1hr" + suffix);
    // The one-hour rate is missing for several Claude models, and another model's for some.
    if (is_claude_ && input && (write_1h <= input || write_1h > 4 * *input)) write_1h = 2 * *input;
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

  std::optional<money> search_fee() const {
    const auto fee =
        entry_["search_context_cost_per_query"]["search_context_size_medium"].number().value_or(-1);
    return fee <= 1 ? from_dollars(fee) : std::nullopt;
  }

  std::optional<double> factor(std::string_view name) const {
    const auto value = entry_["provider_specific_entry"][name].number();
    return value > 0 && value <= 100 ? value : std::nullopt;
  }

  json_view entry_;
  bool is_claude_;
};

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
      auto listed = entry_reader{entry, contains(name, "claude")}.read();
      if (listed.bands.empty()) continue;
      const auto& plain = listed.bands.front();
      if (plain.tier == service_tier::standard && plain.above == 0 && plain.rates[1])
        result.models[name] = std::move(listed);
    } catch (const failure& problem) {
      result.rejected.push_back({name, problem.what()});
    }
  }
  if (result.models.empty())
    throw failure{error_code::failed, "it is not a JSON object with model prices"};
  return result;
}

}  // namespace budi
