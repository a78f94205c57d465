#include <algorithm>
#include <numeric>

#include "storage/queries/reports/run_report.hpp"
#include "tests/support.hpp"

namespace budi::test {

using namespace std::chrono_literals;

namespace {

constexpr timestamp start = date{2026y / 6 / 2};

message call_at(std::chrono::seconds time, token_counts tokens, std::optional<money> billed = {}) {
  return {.key = time.count(),
          .time = start + time,
          .session = "s",
          .model = "claude-haiku-4-5",
          .tokens = tokens,
          .terms = {.billed = billed},
          .context = {.provider = "cline"}};
}

message sum_of(std::chrono::seconds since, message whole) {
  whole.kind = message_kind::remainder;
  whole.covers = {start + since};
  return whole;
}

message turn_of(message whole) {
  whole.covers = coverage{};
  return whole;
}

/// Stores them one by one in every order, twice over, and checks the totals of each.
void in_any_order(const std::vector<message>& messages,
                  const std::function<void(const totals&)>& check) {
  std::vector<std::size_t> order(messages.size());
  std::iota(order.begin(), order.end(), 0);
  do {
    const scratch_home home;
    usage_store store{home.env()};
    for (int pass = 0; pass < 2; ++pass) {
      for (const auto i : order) {
        batch one{.messages = {messages[i]}};
        store.stage({&one, 1});
        store.commit();
      }
      check(run_report(store.db(), {}).total);
    }
  } while (std::ranges::next_permutation(order).found);
}

}  // namespace

TEST_CASE("a sum of several calls counts those that the records it names do not") {
  auto turn = call_at(10s, {1000, 100});
  turn.terms.further_calls = 4;
  turn.covers = {.since = start, .only = {20}};
  auto subagent = call_at(20s, {300, 30});
  subagent.terms.further_calls = 1;
  in_any_order({turn, subagent, call_at(5s, {7})}, [](const totals& sum) {
    CHECK(sum.calls == 6);
    CHECK(sum.tokens() == 1107);
  });
}

TEST_CASE("a later edition replaces a call's counts, even with lower ones") {
  auto corrected = call_at(1s, {2000, 40, 0, 48'000});
  corrected.edition = 1;
  in_any_order({call_at(1s, {50'000}), corrected, call_at(1s, {50'000, 40, 0, 48'000})},
               [](const totals& sum) { CHECK(sum.tokens() == 50'040); });
}

TEST_CASE("a sum counts for what its calls and the sums inside it leave") {
  in_any_order({call_at(1s, {7}), call_at(3s, {100}), sum_of(2s, call_at(4s, {300})),
                sum_of(1s, call_at(5s, {1000}))},
               [](const totals& sum) {
                 CHECK(sum.input == 1007);
                 CHECK(sum.calls == 2);
               });
}

TEST_CASE("a sum's charge is all that its calls cost, whether or not they know their own") {
  in_any_order({call_at(1s, {100'000}), call_at(2s, {200'000}), call_at(3s, {5}, one_cent),
                sum_of(0s, call_at(4s, {}, 11 * one_cent))},
               [](const totals& sum) { CHECK(sum.cost == 11 * one_cent); });
}

TEST_CASE("a turn gives way to its calls, but not to those after the next prompt") {
  auto prompt = call_at(5s, {});
  prompt.kind = message_kind::prompt;
  in_any_order({turn_of(call_at(1s, {1000}, one_cent)), prompt, call_at(6s, {1'000'000})},
               [](const totals& sum) {
                 CHECK(sum.calls == 2);
                 CHECK(sum.input == 1'001'000);
                 CHECK(sum.cost == one_dollar + one_cent);
               });
  in_any_order({turn_of(call_at(1s, {1000, 5})), call_at(2s, {100, 5, 0, 900})},
               [](const totals& sum) {
                 CHECK(sum.calls == 1);
                 CHECK(sum.tokens() == 1005);
               });
}

}  // namespace budi::test
