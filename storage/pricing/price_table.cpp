#include "storage/pricing/price_table.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "messages/error.hpp"
#include "messages/text.hpp"
#include "storage/embedded.hpp"

namespace budi {

namespace {

money to_money(double dollars) { return std::llround(dollars * one_dollar); }

template <class T>
T required(const std::optional<T>& value) {
  if (!value) throw failure{error_code::failed, "a number or date is missing"};
  return *value;
}

std::chrono::minutes time_of_day(std::string_view text) {
  return std::chrono::minutes{required(parse_integer(text.substr(0, 2))) * 60 +
                              required(parse_integer(text.substr(3, 2)))};
}

price_row parse_row(const std::vector<std::string>& cells) {
  price_row row;
  row.tier = parse_service_tier(cells[2]);
  if (cells[3] != "-") row.from = required(parse_date(cells[3]));
  if (cells[4] != "-") {
    row.hours_from = time_of_day(cells[4]);
    row.hours_until = time_of_day(cells[4].substr(6));
  }
  row.above = required(parse_integer(cells[5]));
  row.rates = listed_rates{required(parse_number(cells[6])), required(parse_number(cells[7])),
                           parse_number(cells[8]), parse_number(cells[9]), parse_number(cells[10])}
                  .complete();
  const auto per_thousand = parse_number(cells[11]);
  row.per_search = per_thousand ? to_money(*per_thousand / 1000) : default_search_fee;
  return row;
}

void add_line(price_table& table, const std::vector<std::string>& cells) {
  if (cells[0] == "price" && cells.size() == 12) {
    table.models[cells[1]].rows.push_back(parse_row(cells));
  } else if (cells[0] == "factor" && cells.size() == 4) {
    auto& model = table.models[cells[1]];
    (cells[2] == "fast" ? model.fast_factor : model.us_factor) = required(parse_number(cells[3]));
  } else if (cells[0] == "alias" && cells.size() == 3) {
    table.aliases[cells[1]] = cells[2];
  } else {
    throw failure{error_code::failed, "it is not a price, factor or alias"};
  }
}

}  // namespace

token_rates listed_rates::complete() const {
  const double write = cache_write.value_or(input);
  return {to_money(input), to_money(output), to_money(cache_read.value_or(input)), to_money(write),
          to_money(cache_write_1h.value_or(write))};
}

const price_row* model_prices::row_for(service_tier tier, timestamp time,
                                       std::int64_t prompt_tokens) const {
  const auto clock = time - std::chrono::floor<std::chrono::days>(time);
  const price_row* chosen = nullptr;
  for (const auto& row : rows) {
    const bool in_hours = row.hours_from <= row.hours_until
                              ? clock >= row.hours_from && clock < row.hours_until
                              : clock >= row.hours_from || clock < row.hours_until;
    const bool large_enough = row.above == 0 || prompt_tokens > row.above;
    if (row.tier == tier && time >= row.from && in_hours && large_enough) chosen = &row;
  }
  return chosen;
}

price_table price_table::parse(std::string_view text) {
  price_table table;
  for (const auto& line : split(text, '\n')) {
    if (line.starts_with('#')) continue;
    try {
      add_line(table, split(line, '\t'));
    } catch (const std::exception& error) {
      throw failure{error_code::failed, fmt::format("bad price line '{}': {}", line, error.what())};
    }
  }
  return table;
}

std::string price_table::to_text() const {
  constexpr std::array<std::string_view, 4> tiers{"standard", "flex", "batch", "priority"};
  const auto clock = [](std::chrono::minutes time) {
    return fmt::format("{:02}:{:02}", time.count() / 60, time.count() % 60);
  };
  std::string text;
  for (const auto& [name, prices] : models) {
    for (const auto& row : prices.rows) {
      const auto& r = row.rates;
      text +=
          fmt::format("price\t{}\t{}\t{}\t{}-{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\n", name,
                      tiers.at(static_cast<std::size_t>(row.tier)), format_date(row.from),
                      clock(row.hours_from), clock(row.hours_until), row.above, to_dollars(r.input),
                      to_dollars(r.output), to_dollars(r.cache_read), to_dollars(r.cache_write),
                      to_dollars(r.cache_write_1h), to_dollars(row.per_search * 1000));
    }
    if (prices.fast_factor)
      text += fmt::format("factor\t{}\tfast\t{}\n", name, *prices.fast_factor);
    if (prices.us_factor) text += fmt::format("factor\t{}\tus\t{}\n", name, *prices.us_factor);
  }
  for (const auto& [name, model] : aliases) text += fmt::format("alias\t{}\t{}\n", name, model);
  return text;
}

const price_table& price_table::embedded() {
  static const price_table table = parse(embedded_prices().front().bytes);
  return table;
}

const model_prices* price_table::find(std::string_view name) const {
  auto found = models.find(name);
  if (found == models.end()) {
    if (const auto alias = aliases.find(name); alias != aliases.end()) {
      found = models.find(alias->second);
    }
  }
  return found == models.end() ? nullptr : &found->second;
}

}  // namespace budi
