#include "storage/pricing/team_prices.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/error.hpp"
#include "messages/json.hpp"
#include "messages/limits.hpp"
#include "messages/text.hpp"
#include "storage/pricing/model_names.hpp"

namespace budi {

namespace {

constexpr std::array<std::string_view, 4> token_types{"input", "output", "cache_read",
                                                      "cache_write"};

[[noreturn]] void refuse(const std::string& problem) {
  throw failure{error_code::invalid_input, "the price list is not valid: " + problem};
}

std::optional<date> day_in(json_view list, const std::string& key) {
  const auto day = parse_date(list[key].text().substr(0, 10));
  if (!day && !list[key].is_null()) refuse(key + " must be a date such as 2026-05-01");
  return day;
}

team_prices::row parse_row(json_view row, std::size_t index) {
  const auto* type = std::ranges::find(token_types, row["token_type"].text());
  const auto rate = row["sale_usd_per_mtok"].number().value_or(-1);
  if (row["model_pattern"].text().empty())
    refuse(fmt::format("rows[{}].model_pattern must be a model's name", index));
  if (type == token_types.end())
    refuse(
        fmt::format("rows[{}].token_type must be input, output, cache_read or cache_write", index));
  if (rate < 0 || rate > limits::highest_rate)
    refuse(fmt::format("rows[{}].sale_usd_per_mtok must be a number from 0 to {}", index,
                       limits::highest_rate));
  return {row["platform"].string(), row["model_pattern"].string(), row["region"].string(),
          static_cast<std::size_t>(type - token_types.begin()), from_dollars(rate).value_or(0)};
}

bool is_any(std::string_view text) { return text.empty() || text == "*"; }

bool matches(std::string_view pattern, std::string_view name) {
  return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1))
                                : name == pattern;
}

}  // namespace

team_prices team_prices::parse(std::string_view json) {
  const json_document document{json};
  const auto root = document.root();
  if (!root["rows"].is_array()) refuse("it must be a JSON object with an array named rows");
  team_prices list{root[root["workspace_id"].is_text() ? "workspace_id" : "org_id"].string(),
                   root["list_version"].integer_or_zero(),
                   day_in(root, "effective_from"),
                   day_in(root, "effective_to"),
                   root["defaults"]["platform"].string(),
                   root["defaults"]["region"].string()};
  for (const auto row : root["rows"].items()) list.rows.push_back(parse_row(row, list.rows.size()));
  return list;
}

std::string team_prices::to_json() const {
  return json_object([&](json_writer& out) {
    out.field("workspace_id", workspace_id);
    out.field("list_version", version);
    out.field_or_null("effective_from", from ? format_date(*from) : "");
    out.field_or_null("effective_to", to ? format_date(*to) : "");
    out.key("defaults").object([&] {
      // Never null, which the original budi cannot read.
      out.field("platform", platform);
      out.field("region", region);
    });
    out.key("rows").objects(rows, [&](const row& one) {
      out.field("platform", one.platform);
      out.field("model_pattern", one.pattern);
      out.field("region", one.region);
      out.field("token_type", token_types.at(one.token_type));
      out.field("sale_usd_per_mtok", to_dollars(one.rate));
    });
  });
}

bool team_prices::holds_at(timestamp time) const {
  return (!from || time >= *from) && (!to || time < *to + std::chrono::days{1});
}

team_rates team_prices::rates_for(std::string_view provider, std::string_view model) const {
  const auto names = lookup_names(model);
  team_rates rates;
  std::array<bool, 4> is_agents_own{};
  for (const auto& one : rows) {
    // A transcript does not say which platform served a call, so the list's default decides.
    const bool own = equals_ignoring_case(one.platform, provider);
    const bool on_platform = own || is_any(one.platform) || platform.empty() ||
                             equals_ignoring_case(one.platform, platform);
    const bool in_region = is_any(one.region) || equals_ignoring_case(one.region, region);
    const auto pattern = lower_case(one.pattern);
    if (!on_platform || !in_region || (is_agents_own.at(one.token_type) && !own)) continue;
    if (std::ranges::none_of(names, [&](const auto& name) { return matches(pattern, name); }))
      continue;
    rates.at(one.token_type) = one.rate;
    is_agents_own.at(one.token_type) = own;
  }
  return rates;
}

}  // namespace budi
