#include "storage/queries/reports/fields.hpp"

#include <fmt/core.h>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

std::string csv_cell(const std::string& raw) {
  auto text = printable(raw);
  if (const auto start = trim(text); !start.empty() && contains("=+-@", start.substr(0, 1)))
    text.insert(0, "'");
  if (text.find_first_of(",;\"") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

/// Without an exponent, and to the nano-dollar where the unit is cents.
std::string csv_cell(double number) {
  auto text = fmt::format("{:.7f}", number);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string csv_cell(std::integral auto number) { return fmt::format("{}", number); }

}  // namespace

fields operator+(fields first, const fields& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

fields usage_fields(const totals& sum) {
  return {{"message_count", sum.calls},          {"input_tokens", sum.input},
          {"output_tokens", sum.output},         {"cache_creation_tokens", sum.cache_write},
          {"cache_read_tokens", sum.cache_read}, {"cost_cents", to_cents(sum.cost)},
          {"unpriced_calls", sum.unpriced_calls}};
}

fields summary_fields(const totals& sum) {
  return {{"total_messages", sum.calls + sum.prompts},
          {"total_user_messages", sum.prompts},
          {"total_assistant_messages", sum.calls},
          {"total_input_tokens", sum.input},
          {"total_output_tokens", sum.output},
          {"total_cache_creation_tokens", sum.cache_write},
          {"total_cache_read_tokens", sum.cache_read},
          {"total_cost_cents", to_cents(sum.cost)},
          {"total_cost_cents_ingested", to_cents(sum.cost_ingested)},
          {"unpriced_calls", sum.unpriced_calls},
          {"assumed_rate_calls", sum.assumed_rate_calls}};
}

fields cost_fields(const totals& sum) {
  const auto other =
      sum.cost - sum.input_cost - sum.output_cost - sum.cache_write_cost - sum.cache_read_cost;
  return {{"total_cost", to_dollars(sum.cost)},
          {"input_cost", to_dollars(sum.input_cost)},
          {"output_cost", to_dollars(sum.output_cost)},
          {"cache_write_cost", to_dollars(sum.cache_write_cost)},
          {"cache_read_cost", to_dollars(sum.cache_read_cost)},
          {"other_cost", to_dollars(other)},
          {"cache_savings", to_dollars(sum.cache_savings)}};
}

std::string to_csv(const fields& header, const std::vector<fields>& rows) {
  std::vector<std::string> cells;
  for (const auto& one : header) cells.emplace_back(one.name);
  auto text = join(cells, ",") + "\n";
  for (const auto& row : rows) {
    cells.clear();
    for (const auto& one : row)
      cells.push_back(std::visit([](const auto& value) { return csv_cell(value); }, one.value));
    text += join(cells, ",") + "\n";
  }
  return text;
}

}  // namespace budi
