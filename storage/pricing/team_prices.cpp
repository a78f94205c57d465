#include "storage/pricing/team_prices.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "messages/basics/error.hpp"
#include "messages/basics/json.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/pricing/model_names.hpp"
#include "storage/pricing/model_pattern.hpp"

namespace budi {

namespace {

constexpr std::array<std::string_view, 4> token_types{"input", "output", "cache_read",
                                                      "cache_write"};

std::optional<date> day_in(json_view list, const std::string& key,
                           const team_prices::refusal& refuse) {
  const auto text = trim(list[key].text());
  const auto day = parse_date(parse_timestamp(text) ? text.substr(0, 10) : text);
  if (!day && !list[key].is_null()) refuse(key, key + " must be a date such as 2026-05-01");
  return day;
}

team_prices::row read_row(json_view row, std::size_t index, const team_prices::refusal& refuse) {
  const auto must_be = [&](std::string_view key, const std::string& what) {
    const auto path = fmt::format("rows[{}].{}", index, key);
    refuse(path, path + " must be " + what);
  };
  const auto text = [&](std::string_view key) { return std::string{trim(row[key].text())}; };
  const auto* type = std::ranges::find(token_types, lower_case(text("token_type")));
  const auto rate = row["sale_usd_per_mtok"].number().value_or(-1);
  if (text("model_pattern").empty()) must_be("model_pattern", "a model's name");
  if (type == token_types.end()) must_be("token_type", "input, output, cache_read or cache_write");
  if (rate < 0 || rate > limits::highest_rate)
    must_be("sale_usd_per_mtok", fmt::format("a number from 0 to {}", limits::highest_rate));
  return {text("platform"), text("model_pattern"), text("region"),
          static_cast<std::size_t>(type - token_types.begin()), from_dollars(rate).value_or(0)};
}

bool is_any(std::string_view text) { return text.empty() || text == "*"; }

/// What the hosted service's own recalculation finds, which our uploads overwrite. To it a row's
/// platform is the agent, and a region matters only if the workspace has a default one.
team_rates hosted_rates(const team_prices& list, std::string_view provider,
                        std::string_view model) {
  // Its aliases are hidden from us, but go by the names that people read.
  const auto alias = display_model(model).name;
  team_rates rates{.are_flat = true};
  std::array<std::pair<bool, bool>, 4> best{};
  for (const auto& one : list.rows) {
    const bool in_region = one.region.empty() || list.region.empty() || one.region == list.region;
    const bool is_alias = contains(one.pattern, " ") && equals_ignoring_case(one.pattern, alias);
    if (one.platform != provider || !in_region || (one.pattern != model && !is_alias)) continue;
    const std::pair closeness{!one.region.empty(), one.pattern == model};
    auto& rate = rates.by_type.at(one.token_type);
    if (rate && closeness <= best.at(one.token_type)) continue;
    rate = one.rate;
    best.at(one.token_type) = closeness;
  }
  return rates;
}

}  // namespace

bool team_rates::any() const {
  return std::ranges::any_of(by_type, [](const auto& rate) { return rate.has_value(); });
}

team_prices team_prices::parse(std::string_view json) { return read(json_document{json}.root()); }

team_prices team_prices::read(json_view list) {
  auto parsed = read(list, [](const std::string& /*path*/, const std::string& problem) {
    throw failure{error_code::invalid_input, "the price list is not valid: " + problem};
  });
  parsed.is_hosted = list["is_hosted"].is_true();
  return parsed;
}

team_prices team_prices::read(json_view list, const refusal& refuse) {
  if (!list["rows"].is_array()) refuse("rows", "it must be a JSON object with an array named rows");
  team_prices parsed{list[list["workspace_id"].is_text() ? "workspace_id" : "org_id"].string(),
                     list["list_version"].integer_or_zero(),
                     day_in(list, "effective_from", refuse),
                     day_in(list, "effective_to", refuse),
                     std::string{trim(list["defaults"]["platform"].text())},
                     std::string{trim(list["defaults"]["region"].text())}};
  for (const auto row : list["rows"].items())
    parsed.rows.push_back(read_row(row, parsed.rows.size(), refuse));
  return parsed;
}

std::string team_prices::to_json() const {
  return json_object([&](json_writer& out) { write_fields(out); });
}

void team_prices::write_fields(json_writer& out) const {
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
  if (is_hosted) out.field("is_hosted", true);
}

bool team_prices::holds_at(timestamp time) const {
  return (!from || time >= *from) && (!to || time < *to + std::chrono::days{1});
}

bool team_prices::is_in_region(const row& one) const {
  return is_any(one.region) || equals_ignoring_case(one.region, region);
}

team_rates team_prices::rates_for(std::string_view provider, std::string_view model) const {
  if (const auto flat = is_hosted ? hosted_rates(*this, provider, model) : team_rates{}; flat.any())
    return flat;
  const model_matcher matcher{model};
  std::map<std::string_view, pattern_match> matches;
  team_rates rates;
  std::array<bool, 4> is_agents_own{};
  std::array<bool, 4> has_same_name{};
  // The last matching row wins, but an agent's own beats the others.
  for (const auto& one : rows) {
    // A transcript does not say which platform served a call, so the list's default decides.
    const bool own = !is_hosted && equals_ignoring_case(one.platform, provider);
    const bool on_platform = own || is_any(one.platform) || (platform.empty() && !is_hosted) ||
                             equals_ignoring_case(one.platform, platform);
    auto& has_own = is_agents_own.at(one.token_type);
    if (!on_platform || !is_in_region(one) || (has_own && !own)) continue;
    const auto [entry, is_new] = matches.try_emplace(one.pattern);
    if (is_new) entry->second = matcher.match(one.pattern);
    const auto match = entry->second;
    auto& is_named = has_same_name.at(one.token_type);
    if (match == pattern_match::none ||
        (match == pattern_match::same_model && is_named && own == has_own))
      continue;
    rates.by_type.at(one.token_type) = one.rate;
    has_own = own;
    is_named = match == pattern_match::same_name;
  }
  return rates;
}

}  // namespace budi
