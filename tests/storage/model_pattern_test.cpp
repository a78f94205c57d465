#include "storage/pricing/model_pattern.hpp"

#include "tests/support.hpp"

namespace budi::test {

namespace {

/// Of a list whose rows have these patterns, the number of the row that prices `model`; 0 for none.
money row_for(const std::string& model, const std::vector<std::string>& patterns) {
  team_prices list;
  for (const auto& pattern : patterns)
    list.rows.push_back({.pattern = pattern, .rate = std::ssize(list.rows) + 1});
  return list.rates_for("claude_code", model).by_type[0].value_or(0);
}

}  // namespace

TEST_CASE("a team's pattern matches every spelling of its model") {
  const std::string pattern =
      GENERATE("claude-haiku-4-5", "claude-haiku-4.5", "Claude Haiku 4.5", "Haiku 4.5",
               "claude-4.5-haiku", "CLAUDE_HAIKU_4_5", "anthropic/claude-haiku-4.5",
               "claude-haiku-4-5-20251001", "claude-haiku-4-5@20251001", "claude-haiku-4-5-latest",
               "claude-haiku-4.5*", "Claude Haiku *", "claude-4.5-haiku*", "anthropic/claude-*",
               "*", "anthropic:claude-haiku-4-5", "claude-haiku-4-5-2025-10-01");
  const std::string model = GENERATE(
      "claude-haiku-4-5", "claude-haiku-4.5", "claude-4.5-haiku-thinking", "claude-haiku-4-5[1m]",
      "claude-haiku-4-5-20251001", "claude-haiku-4-5@20251001",
      "openrouter/anthropic/claude-haiku-4.5", "us.anthropic.claude-haiku-4-5-20251001-v1:0",
      "global.anthropic.claude-haiku-4-5-20251001-v1:0");
  CAPTURE(pattern, model);
  CHECK(row_for(model, {pattern}) == 1);
  CHECK(doubt_about(pattern).value_or("none") == "none");
}

TEST_CASE("other families' spellings match too") {
  const auto names =
      GENERATE(table<std::string, std::string>({{"gpt-5-4", "gpt-5.4"},
                                                {"GPT 5.4", "gpt-5-4-high"},
                                                {"openai/gpt-5.4", "gpt-5.4-2026-03-05"},
                                                {"gpt-5-4*", "gpt-5.4-mini"},
                                                {"claude-haiku-3.5", "claude-3-5-haiku-20241022"},
                                                {"Claude Opus 4", "claude-opus-4-0"},
                                                {"claude-opus-4-0", "claude-opus-4-20250514"},
                                                {"Gemini 3 Pro", "gemini-3-pro-preview"},
                                                {"our model", "Our Model"}}));
  const auto& pattern = std::get<0>(names);
  const auto& model = std::get<1>(names);
  CAPTURE(pattern, model);
  CHECK(row_for(model, {pattern}) == 1);
}

TEST_CASE("a pattern matches no other model, snapshot, effort or host") {
  const auto names = GENERATE(table<std::string, std::string>(
      {{"gpt-5", "gpt-5-mini"},
       {"gpt-5", "gpt-5.4"},
       {"gpt-5", "gpt-5-codex"},
       {"gpt-5.2*", "gpt-5-2025-08-07"},
       {"gpt-4.*", "gpt-4-0613"},
       {"claude-opus-4", "claude-opus-4-5"},
       {"gpt-4o-2024-05-13", "gpt-4o"},
       {"claude-3-5-sonnet-20240620", "claude-3-5-sonnet-20241022"},
       {"gpt-5.4-high", "gpt-5.4"},
       {"claude-haiku-4-5[1m]", "claude-haiku-4-5"},
       {"groq/gpt-oss-120b", "gpt-oss-120b"},
       {"us.anthropic.claude-haiku-4-5-20251001-v1:0", "claude-haiku-4-5"},
       {"openai/*", "claude-haiku-4-5"}}));
  const auto& pattern = std::get<0>(names);
  const auto& model = std::get<1>(names);
  CAPTURE(pattern, model);
  CHECK(row_for(model, {pattern}) == 0);
}

TEST_CASE("a row with the call's own name beats a later one that only means the same model") {
  const std::vector<std::string> rows{"claude-*", "claude-haiku-4-5", "anthropic/claude-haiku-4-5"};
  CHECK(row_for("claude-haiku-4.5", rows) == 2);
  CHECK(row_for("anthropic/claude-haiku-4.5", rows) == 3);
  CHECK(row_for("claude-haiku-4-5", {"claude-*", "claude-haiku-4-5-20251001"}) == 2);
  CHECK(row_for("claude-haiku-4-5", {"claude-haiku-4.5", "claude-*"}) == 2);
}

TEST_CASE("a pattern that may match nothing is doubted") {
  for (const auto* pattern : {"claude-haiko-4-5", "claude-haiko-*", "gpt-99"})
    CHECK_THAT(doubt_about(pattern).value_or(""), Catch::Contains("no model that budi knows"));
  for (const auto* pattern : {"us.anthropic.claude-haiku-4-5-20251001-v1:0", "groq/gpt-oss-120b"})
    CHECK_THAT(doubt_about(pattern).value_or(""), Catch::Contains("names a host"));
  for (const auto* pattern : {"claude-haiku-4-5@default", "gpt-5.4-high", "claude-haiku-4-5[1m]"}) {
    CAPTURE(pattern);
    const bool matches =
        row_for(pattern[0] == 'c' ? "claude-haiku-4-5" : "gpt-5.4", {pattern}) == 1;
    CHECK(doubt_about(pattern).has_value() != matches);
  }
}

}  // namespace budi::test
