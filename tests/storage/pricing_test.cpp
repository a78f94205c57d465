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

/// For 100,000 tokens in and as many out.
double typical(const std::string& model, const billing_terms& terms = {},
               std::string_view time = "2026-12-20T12:00:00Z") {
  return dollars_for(model, {100'000, 100'000}, terms, time);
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
                             "Claude-Opus-4.6[1m]", "claude-opus-4.6-1m",
                             "antigravity-claude-opus-4-6-thinking", "claude-opus-4-6-20260205"),
                    {1000}) == Approx(0.005));
  CHECK(dollars_for(GENERATE("claude-opus-4-6-mini", "claude-opus", "auto", ""), {1000}) == 0);
}

TEST_CASE("current models have their makers' international rates") {
  const auto [model, dollars] = GENERATE(table<std::string, double>({{"gpt-6.3-astra", 4.8},
                                                                     {"gpt-6.2-sol", 1.2},
                                                                     {"claude-fable-5-2", 4.8},
                                                                     {"glm-4.7", 0.28},
                                                                     {"glm-5", 0.42},
                                                                     {"gemini-2.5-pro", 1.125}}));
  CHECK(typical(model) == Approx(dollars));
}

TEST_CASE("current models have their fast and priority rates") {
  CHECK(typical("claude-opus-5", {.fast = true}) == Approx(6));
  CHECK(typical("claude-opus-5-5", {.fast = true}) == Approx(4.8));
  CHECK(typical("gpt-6.3-astra", {.tier = service_tier::priority}) == Approx(9.6));
}

TEST_CASE("any router's prefix and suffix is taken off") {
  CHECK(typical(GENERATE("litellm/openai/gpt-5.4", "acme-gateway/eu/gpt-5.4", "openai:gpt-5.4",
                         "azure/gpt-5-4", "gpt-5.4(high)", "openai/gpt-5.4:nitro",
                         "global.openai.gpt-5.4")) == Approx(1.75));
  CHECK(typical(GENERATE("moonshot/kimi-k2.6", "kimi-k2.6:thinking", "kimi-k2.6:cloud",
                         "@cf/moonshotai/Kimi-K2.6", "kimi-k2p6")) == Approx(0.495));
  CHECK(typical(GENERATE("acme/gpt-5.4-small", "gpt-5.4/large", "ft:gpt-5.4:acme::1", "gpt-5.40",
                         "kimi-k2.6:8b", "my-gpt-5.4", "/", "a:")) == 0);
}

TEST_CASE("an ARN is priced if it names its model") {
  const std::string arn = "arn:aws:bedrock:us-east-1:000000000000:";
  CHECK(typical(arn + "inference-profile/us.anthropic.claude-opus-4-8") == Approx(3.3));
  CHECK(typical(arn + "inference-profile/global.anthropic.claude-opus-4-8") == Approx(3));
  CHECK(typical(arn + ":foundation-model/anthropic.claude-haiku-4-5-20251001-v1:0") ==
        Approx(0.66));
  CHECK(typical(arn + "application-inference-profile/zq1") == 0);
}

TEST_CASE("a name that moves is priced as the model of its day") {
  CHECK(typical("codex-auto-review", {}, "2026-07-08T23:00:00Z") == Approx(3.5));
  CHECK(typical("codex-auto-review", {}, "2026-07-09T00:00:00Z") == Approx(0.7));
  CHECK(typical("codex-auto-review") == Approx(0.14));
  CHECK(typical("k2p6", {.host = "kimi-for-coding"}, "2026-06-02T09:00:00Z") == Approx(0.495));
}

TEST_CASE("peak hours spare the weekend from the day that they did") {
  CHECK(typical("deepseek-v4-pro", {}, "2026-08-22T02:00:00Z") == Approx(0.528));
  CHECK(typical("deepseek-v4-pro", {}, "2026-12-18T02:00:00Z") == Approx(0.528));
  CHECK(typical("deepseek-v4-pro", {}, "2026-12-18T05:00:00Z") == Approx(0.264));
  CHECK(typical("deepseek-v4-pro", {}, "2026-12-19T02:00:00Z") == Approx(0.264));
}

TEST_CASE("who served a call decides its price") {
  const auto cost_at = [](const std::string& host, const std::string& model) {
    return pricer{}.price(
        {.time = now(), .model = model, .tokens = {1'000'000}, .terms = {.host = host}});
  };
  const auto [host, model] =
      GENERATE(table<std::string, std::string>({{"ollama", "qwen3-coder"},
                                                {"LM Studio", "unheard-of:7b"},
                                                {"llama.cpp", "glm-4.7"},
                                                {"opencode", "big-pickle"},
                                                {"", "ollama_chat/qwen3-coder"},
                                                {"openrouter", "qwen/qwen3-coder:free"}}));
  CHECK(cost_at(host, model) == cost{.source = price_source::embedded});
  CHECK(cost_at("ollama-cloud", "glm-4.7").effective == 60 * one_cent);
  CHECK(cost_at("ollama", "glm-4.7:cloud").effective == 60 * one_cent);
  CHECK(cost_at("zai-coding-plan", "glm-4.7").effective == 60 * one_cent);
  CHECK(cost_at("zhipuai", "glm-4.7").effective == 276 * one_cent / 10);
  CHECK(cost_at("cerebras", "gpt-oss-120b").effective == 35 * one_cent);
}

TEST_CASE("the price table survives being written and read") {
  CHECK(price_table::parse(price_table::embedded().to_text()).to_text() ==
        price_table::embedded().to_text());
}

TEST_CASE("a team's rate keeps the surcharge of a one-hour cache") {
  pricer prices{{.team = {team_prices{
                     .rows = {{.pattern = "claude-*", .token_type = 3, .rate = one_dollar}}}}}};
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
