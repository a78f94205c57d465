#include "storage/config/budgets.hpp"
#include "storage/pricing/model_names.hpp"
#include "tests/support.hpp"

namespace budi::test {

using namespace std::chrono_literals;

namespace {

double dollars_for(const std::string& model, token_counts tokens, billing_terms terms = {},
                   std::string_view time = "2026-06-01T00:00:00Z") {
  return to_dollars(pricer{}
                        .price({.time = at(time), .model = model, .tokens = tokens, .terms = terms})
                        .effective);
}

}  // namespace

TEST_CASE("cache writes, speed, region and searches are priced") {
  const token_counts tokens{10, 500, 3000, 40'000, 2000};
  CHECK(dollars_for("claude-opus-4-6", tokens) == Approx(0.0588));
  CHECK(dollars_for("claude-opus-4-6", tokens, {.fast = true, .web_searches = 2}) ==
        Approx(0.3728));
  CHECK(dollars_for("claude-opus-4-6", tokens, {.us_only = true}) == Approx(0.0588 * 1.1));
}

TEST_CASE("long-context rates apply to the whole of one call that is over the threshold") {
  CHECK(dollars_for("claude-sonnet-4-5", {1000, 100, 0, 199'000}) == Approx(0.0642));
  CHECK(dollars_for("claude-sonnet-4-5", {1001, 100, 0, 199'000}) == Approx(0.127656));
  CHECK(dollars_for("claude-sonnet-4-5", {1001, 100, 0, 199'000}, {.spans_calls = true}) ==
        Approx(0.064203));
  CHECK(dollars_for("gpt-5.4", {50'000, 1000, 0, 250'000}) == Approx(0.3975));
}

TEST_CASE("tiers and other vendors are priced") {
  CHECK(dollars_for("gpt-5.4", {2000, 300, 0, 8000}) == Approx(0.0115));
  CHECK(dollars_for("gpt-5.4", {2000, 300, 0, 8000}, {.tier = service_tier::priority}) ==
        Approx(0.023));
  CHECK(dollars_for("gemini-2.5-pro", {3000, 500, 0, 6000}) == Approx(0.0095));
}

TEST_CASE("a call gets the price of its day") {
  CHECK(dollars_for("claude-opus-4-6", {1'000'000}, {}, "2026-03-12T23:59:59Z") == Approx(10));
  CHECK(dollars_for("claude-opus-4-6", {1'000'000}, {}, "2026-03-13T00:00:00Z") == Approx(5));
}

TEST_CASE("a model is found under its spellings and never under a near name") {
  CHECK(dollars_for(GENERATE("claude-4.6-opus-high-thinking", "anthropic/claude-opus-4-6",
                             "Claude-Opus-4.6[1m]", "claude-opus-4-6-20260205"),
                    {1000}) == Approx(0.005));
  CHECK(dollars_for(GENERATE("claude-opus-4-6-mini", "claude-opus", "auto", ""), {1000}) == 0);
}

TEST_CASE("the price table survives being written and read") {
  CHECK(price_table::parse(price_table::embedded().to_text()).to_text() ==
        price_table::embedded().to_text());
}

TEST_CASE("a team's rate keeps the surcharge of a one-hour cache") {
  pricer prices{{.team = team_prices{
                     .rows = {{.pattern = "claude-*", .token_type = 3, .rate = one_dollar}}}}};
  auto call = some_call(1);
  call.tokens = {.cache_write = 1'000'000, .cache_write_1h = 1'000'000};
  CHECK(prices.price(call).ingested == 2 * one_dollar);
  CHECK(prices.price(call).effective == one_dollar * 16 / 10);
  call.terms.billed = 7;
  CHECK(prices.price(call).effective == 7);
}

TEST_CASE("a billing day that a month lacks falls on its last day") {
  const budget monthly{.billing_day = 31};
  CHECK(monthly.cycle(2026y / 2 / 27) == std::pair<date, date>{2026y / 1 / 31, 2026y / 2 / 28});
  CHECK(monthly.cycle(2026y / 2 / 28) == std::pair<date, date>{2026y / 2 / 28, 2026y / 3 / 31});
}

}  // namespace budi::test
