#include "storage/config/budgets.hpp"

#include <algorithm>
#include <array>

#include "messages/basics/text.hpp"
#include "storage/config/config_file.hpp"

namespace budi {

namespace chrono = std::chrono;

namespace {

constexpr std::array<std::string_view, 3> period_names{"daily", "weekly", "monthly"};

budget read_budget(const config_table& entry) {
  entry.allow_only({"period", "limit_usd", "billing_day", "repo"});
  const auto period = lower_case(entry.required_text("period"));
  const auto* found = std::ranges::find(period_names, period);
  if (found == period_names.end()) {
    entry.fail("period",
               unknown_word("period", period,
                            std::vector<std::string>{period_names.begin(), period_names.end()}));
  }
  const auto limit = from_dollars(entry.number("limit_usd", 0.0001, 1e6).value_or(-1));
  if (!limit) entry.fail("limit_usd", "'limit_usd' is missing; give the budget in dollars");
  const auto day = entry.number("billing_day", 1, 31);
  if (day && period != "monthly")
    entry.fail("billing_day", "only a monthly budget has a 'billing_day'; remove it");
  return {static_cast<budget_period>(found - period_names.begin()), *limit,
          static_cast<unsigned>(day.value_or(1)),
          std::string{trim(entry.text("repo").value_or(""))}};
}

}  // namespace

std::string_view name_of(budget_period period) {
  return period_names.at(static_cast<std::size_t>(period));
}

std::pair<date, date> budget::cycle(date today) const {
  if (period == budget_period::daily) return {today, today + chrono::days{1}};
  if (period == budget_period::weekly) {
    const auto monday = today - (chrono::weekday{today} - chrono::Monday);
    return {monday, monday + chrono::weeks{1}};
  }
  const auto billed_in = [&](int months_on) {
    const chrono::year_month_day parts{today};
    const auto month = parts.year() / parts.month() + chrono::months{months_on};
    return date{month / std::min(chrono::day{billing_day}, (month / chrono::last).day())};
  };
  return billed_in(0) <= today ? std::pair{billed_in(0), billed_in(1)}
                               : std::pair{billed_in(-1), billed_in(0)};
}

std::filesystem::path budgets_file(const environment& env) {
  return env.config_dir() / "budgets.toml";
}

std::vector<budget> load_budgets(const environment& env) {
  const auto file = config_table::load(budgets_file(env));
  file.allow_only({"budgets"});
  std::vector<budget> found;
  for (const auto& entry : file.tables("budgets")) found.push_back(read_budget(entry));
  return found;
}

}  // namespace budi
