#include "net/pricing/manifest_merge.hpp"
#include "tests/support.hpp"

namespace budi::test {

namespace {

using std::chrono::days;

/// A public list that is fetched on days counted from the one after the built-in table's.
class fetched_list {
 public:
  static timestamp day(int number) { return price_table::embedded().checked + days{1 + number}; }

  /// The rates are in dollars per million tokens.
  void fetch(int on_day, const std::string& model, double input, double output,
             const std::string& more = "") {
    const auto json = R"({")" + model + R"(":{"input_cost_per_token":)" + std::to_string(input) +
                      R"(e-6,"output_cost_per_token":)" + std::to_string(output) + "e-6" + more +
                      "}}";
    manifest_info info;
    merge_manifest(manifest::parse(json), day(on_day), table_, info);
    table_ = price_table::parse(table_.to_text());
  }

  double dollars(int on_day, const std::string& model, token_counts tokens = {100'000},
                 const billing_terms& terms = {}) const {
    return to_dollars(
        pricer{{.manifest = table_}}
            .price({.time = day(on_day), .model = model, .tokens = tokens, .terms = terms})
            .effective);
  }

  bool is_empty() const { return table_.models.empty(); }

 private:
  price_table table_;
};

}  // namespace

TEST_CASE("a list changes each rate that it gives, and leaves the others in proportion") {
  fetched_list list;
  const billing_terms priority{.tier = service_tier::priority};
  SECTION("a cache write") {
    list.fetch(0, "claude-opus-5", 5, 25, R"(,"cache_creation_input_token_cost_above_1hr":8e-6)");
    CHECK(list.dollars(0, "claude-opus-5", {0, 0, 200'000, 0, 100'000}) == Approx(0.625 + 0.8));
    CHECK(list.dollars(0, "claude-opus-5", {100'000}, {.fast = true}) == Approx(1));
  }
  SECTION("a factor and a fee") {
    list.fetch(0, "claude-opus-5", 5, 25,
               R"(,"provider_specific_entry":{"fast":3},)"
               R"("search_context_cost_per_query":{"search_context_size_medium":0.02})");
    CHECK(list.dollars(0, "claude-opus-5", {100'000}, {.fast = true, .web_searches = 1}) ==
          Approx(1.52));
  }
  SECTION("a tier") {
    list.fetch(0, "gpt-5.4", 2.5, 15, R"(,"input_cost_per_token_priority":7e-6)");
    CHECK(list.dollars(0, "gpt-5.4", {100'000}, priority) == Approx(0.7));
    CHECK(list.dollars(-1, "gpt-5.4", {100'000}, priority) == Approx(0.5));
  }
  SECTION("the plain rates") {
    list.fetch(0, "gpt-5.4", 1.25, 7.5);
    CHECK(list.dollars(0, "gpt-5.4", {0, 0, 0, 100'000}) == Approx(0.0125));
    CHECK(list.dollars(0, "gpt-5.4", {1'000'000}) == Approx(2.5));
    CHECK(list.dollars(0, "gpt-5.4", {100'000}, priority) == Approx(0.25));
  }
  SECTION("under the maker's prefix, and for a name that stands for the model") {
    list.fetch(0, "moonshot/kimi-k3", 1, 2);
    CHECK(list.dollars(0, GENERATE("kimi-k3", "k3")) == Approx(0.1));
  }
}

TEST_CASE("an entry that is older than the built-in one, or the same, is not taken") {
  fetched_list list;
  list.fetch(0, "gpt-5.6-luna", 1, 6);
  list.fetch(0, "claude-sonnet-4-6", 3, 15,
             R"(,"input_cost_per_token_above_200k_tokens":6e-6,)"
             R"("output_cost_per_token_above_200k_tokens":22.5e-6)");
  list.fetch(0, "deepseek/deepseek-v4-pro", 1.32, 3.96);
  list.fetch(0, "gpt-5.4", 0, 0);
  CHECK(list.is_empty());
}

TEST_CASE("what was fetched gives way to a built-in price that is later") {
  fetched_list list;
  list.fetch(-30, "gpt-5.4", 9, 9);
  CHECK(list.dollars(0, "gpt-5.4") == Approx(0.25));
  list.fetch(0, "gemini-3.8-flash", 9, 9);
  CHECK(list.dollars(0, "gemini-3.8-flash") == Approx(0.9));
  CHECK(list.dollars(30, "gemini-3.8-flash") == Approx(0.15));
}

TEST_CASE("a price that is soon taken back was a mistake, and one that lasts is history") {
  fetched_list list;
  const std::string model = GENERATE("new-model", "gpt-5.4");
  list.fetch(0, model, 50, 50);
  list.fetch(3, model, 5, 5);
  CHECK(list.dollars(1, model) == Approx(0.5));
  CHECK(list.dollars(-9, model) == Approx(model == "gpt-5.4" ? 0.25 : 0.5));
  list.fetch(40, model, 4, 4);
  list.fetch(80, model, 40, 40);
  list.fetch(81, model, 4, 4);
  CHECK(list.dollars(39, model) == Approx(0.5));
  CHECK(list.dollars(80, model) == Approx(0.4));
}

}  // namespace budi::test
