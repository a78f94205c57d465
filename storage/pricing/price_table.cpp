#include "storage/pricing/price_table.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <utility>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/embedded.hpp"

namespace budi {

namespace {

constexpr std::string_view weekdays = "/weekdays";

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

price_row parse_price_row(const std::vector<std::string>& cells) {
  price_row row;
  row.tier = parse_service_tier(cells[2]);
  if (cells[3] != "-") row.from = required(parse_date(cells[3]));
  if (const auto& hours = cells[4]; hours != "-")
    row.hours = {time_of_day(hours), time_of_day(hours.substr(6)), hours.ends_with(weekdays)};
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
    table.models[cells[1]].rows.push_back(parse_price_row(cells));
  } else if (cells[0] == "factor" && cells.size() == 4) {
    auto& model = table.models[cells[1]];
    (cells[2] == "fast" ? model.fast_factor : model.us_factor) = required(parse_number(cells[3]));
  } else if (cells[0] == "alias" && cells.size() == 3) {
    table.aliases[cells[1]] = cells[2];
  } else if (cells[0] == "alias" && cells.size() == 4) {
    table.moves[cells[1]][required(parse_date(cells[3]))] = cells[2];
  } else if (cells[0] == "fetched" && cells.size() == 3) {
    table.models[cells[1]].first_fetched = required(parse_date(cells[2]));
  } else if (cells[0] == "checked" && cells.size() == 2) {
    table.checked = required(parse_date(cells[1]));
  } else {
    throw failure{error_code::failed, "its kind or its number of fields is unknown"};
  }
}

}  // namespace

token_rates listed_rates::complete() const {
  const double write = cache_write.value_or(input);
  return {to_money(input), to_money(output), to_money(cache_read.value_or(input)), to_money(write),
          to_money(cache_write_1h.value_or(write))};
}

bool daily_hours::hold_at(timestamp time) const {
  const auto day = std::chrono::floor<std::chrono::days>(time);
  if (weekdays_only && std::chrono::weekday{day}.iso_encoding() > 5) return false;
  const auto clock = time - day;
  return from <= until ? clock >= from && clock < until : clock >= from || clock < until;
}

const price_row* model_prices::row_for(service_tier tier, timestamp time,
                                       std::int64_t prompt_tokens) const {
  const price_row* chosen = nullptr;
  for (const auto& row : rows) {
    const bool large_enough = row.above == 0 || prompt_tokens > row.above;
    if (row.tier == tier && time >= row.from && large_enough && row.hours.hold_at(time))
      chosen = &row;
  }
  return chosen;
}

std::vector<price_row> model_prices::rows_on(date day) const {
  std::vector<price_row> in_force;
  date since{};
  for (auto row : rows) {
    if (row.from > day) break;
    if (std::exchange(since, row.from) != row.from) in_force.clear();
    row.from = {};
    in_force.push_back(row);
  }
  return in_force;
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
      text += fmt::format("price\t{}\t{}\t{}\t{}-{}{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\n", name,
                          tiers.at(static_cast<std::size_t>(row.tier)), format_date(row.from),
                          clock(row.hours.from), clock(row.hours.until),
                          row.hours.weekdays_only ? weekdays : "", row.above, to_dollars(r.input),
                          to_dollars(r.output), to_dollars(r.cache_read), to_dollars(r.cache_write),
                          to_dollars(r.cache_write_1h), to_dollars(row.per_search * 1000));
    }
    if (prices.fast_factor)
      text += fmt::format("factor\t{}\tfast\t{}\n", name, *prices.fast_factor);
    if (prices.us_factor) text += fmt::format("factor\t{}\tus\t{}\n", name, *prices.us_factor);
    if (prices.first_fetched)
      text += fmt::format("fetched\t{}\t{}\n", name, format_date(*prices.first_fetched));
  }
  for (const auto& [name, model] : aliases) text += fmt::format("alias\t{}\t{}\n", name, model);
  for (const auto& [name, by_day] : moves) {
    for (const auto& [day, model] : by_day)
      text += fmt::format("alias\t{}\t{}\t{}\n", name, model, format_date(day));
  }
  if (checked != date{}) text += fmt::format("checked\t{}\n", format_date(checked));
  return text;
}

const price_table& price_table::embedded() {
  static const price_table table = parse(embedded_prices().front().bytes);
  return table;
}

const model_prices* price_table::find(std::string_view name) const {
  const auto found = models.find(name);
  return found == models.end() ? nullptr : &found->second;
}

std::vector<std::pair<date, std::string>> price_table::meanings_of(std::string_view name) const {
  std::vector<std::pair<date, std::string>> meanings;
  if (const auto moved = moves.find(name); moved != moves.end())
    meanings.assign(moved->second.begin(), moved->second.end());
  if (const auto alias = aliases.find(name); alias != aliases.end())
    meanings.emplace_back(date{}, alias->second);
  return meanings;
}

}  // namespace budi
