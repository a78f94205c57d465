#include <algorithm>
#include <random>

#include "messages/basics/error.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/queries/reports/session_health.hpp"
#include "storage/queries/reports/spend.hpp"
#include "storage/queries/reports/views.hpp"
#include "tests/support.hpp"

namespace budi::test {

using namespace std::chrono_literals;

namespace {

/// Five days around both the American and the European end of daylight saving.
class random_history {
 public:
  explicit random_history(unsigned seed) : random_(seed) {}

  std::int64_t below(std::int64_t limit) {
    return std::uniform_int_distribution<std::int64_t>{0, limit - 1}(random_);
  }
  std::string one_of(const std::vector<std::string>& words) {
    return words[static_cast<std::size_t>(below(std::ssize(words)))];
  }
  timestamp time() {
    return at(below(2) == 0 ? "2026-10-23T00:00:00Z" : "2026-10-30T00:00:00Z") +
           1s * below(5 * 86'400L);
  }

  message call(message_key key) {
    auto m = some_call(key, time());
    m.session = one_of({"a", "b", "c"});
    m.model = one_of({"claude-haiku-4-5", "gpt-5.4", "unknown"});
    m.tokens = {below(999), 1 + below(999), below(999), below(99'999)};
    m.context = {.provider = one_of({"claude_code", "codex"}),
                 .repo_id = one_of({"", "h/a"}),
                 .branch = one_of({"", "main", "x"}),
                 .subagent = one_of({"", "s"})};
    m.activity = {"activity", one_of({"", "bugfix"})};
    for (auto i = below(4); i > 0; --i)
      m.add(plain_tag(one_of({"tool", "file_path", "team"}), one_of({"p", "q", "r"})));
    return m;
  }

  usage_filter filter() {
    usage_filter f;
    if (below(3) > 0) f.window.since = time();
    if (below(3) == 0)
      f.window.until = f.window.since.value_or(time()) + 1min * below(below(2) == 0 ? 20 : 9000);
    if (below(3) == 0) f.branches = {one_of({"main", "(untagged)"})};
    if (below(4) == 0) f.models = {"gpt-5.4"};
    if (below(4) == 0) f.sessions = {"a"};
    return f;
  }

 private:
  std::mt19937 random_;
};

bool passes(const message& m, const usage_filter& f) {
  const auto in = [](const auto& list, const std::string& value) {
    return list.empty() || list[0] == or_untagged(value);
  };
  return m.time >= f.window.since.value_or(m.time) &&
         m.time < f.window.until.value_or(end_of_time) && in(f.branches, m.context.branch) &&
         in(f.models, m.model) && in(f.sessions, m.session);
}

std::vector<session_step> steps_with(int count,
                                     const std::function<void(session_step&, int)>& shape) {
  std::vector<session_step> steps;
  for (int i = 0; i < count; ++i)
    shape(steps.emplace_back(session_step{.time = timestamp{} + 1s * i, .model = 1}), i);
  return steps;
}

}  // namespace

TEST_CASE("every view adds up to the summary, under any filter and in any zone") {
  const auto* zone_name =
      GENERATE("UTC", "Asia/Kolkata", "America/New_York", "Europe/Berlin", "Australia/Lord_Howe");
  const local_zone zone{zone_name};
  random_history random{static_cast<unsigned>(std::string_view{zone_name}.size())};
  const scratch_home home;
  usage_store store{home.env(), 64};
  std::map<message_key, message> model;
  for (int round = 0; round < 6; ++round) {
    std::vector<message> calls;
    for (int i = 0; i < 150; ++i) {
      const auto& call = calls.emplace_back(random.call(random.below(600)));
      auto& kept = model.try_emplace(call.key, call).first->second;
      merge(kept, call);
      kept.cost = pricer{}.price(kept);
    }
    commit(store, calls);
  }
  auto views = list_views();
  views.push_back(tag_view("team"));
  for (int i = 0; i < 25; ++i) {
    const auto filter = random.filter();
    totals wanted;
    std::map<std::string, money> by_day;
    for (const auto& [key, m] : model) {
      if (!passes(m, filter)) continue;
      wanted += totals::of(m);
      by_day[format_date(time_zone::local().date_of(m.time))] += m.cost.effective;
    }
    CHECK(spend(store.db(), filter) == wanted.cost);
    for (const auto& which : views) {
      INFO(which.name << " in " << zone_name);
      const auto found = run_view(store.db(), which, filter, time_zone::local(), 3);
      auto sum = found.other;
      for (const auto& row : found.shown.rows) {
        sum += row.sum;
        if (which.name == "daily") CHECK(row.sum.cost == by_day[row.keys[0]]);
      }
      sum.uses = wanted.uses;
      CHECK(found.shown.total == wanted);
      CHECK(sum == (which.tag_key.empty() ? wanted : wanted.without_cost_detail()));
    }
  }
}

TEST_CASE("a commit that a full disk refuses changes nothing and can be made again") {
  const scratch_home home;
  usage_store store{home.env(), 100};
  std::vector<message> calls;
  calls.reserve(2000);
  for (int i = 0; i < 2000; ++i) calls.push_back(some_call(i));
  commit(store, {calls[0]});
  store.db().run_script("PRAGMA max_page_count = 1");
  CHECK_THROWS_WITH(commit(store, calls), has_text("free space"));
  CHECK(stored_calls(home.env()) == 1);
  store.db().run_script("PRAGMA max_page_count = 1000000");
  commit(store, calls);
  usage_store reopened{home.env()};
  commit(reopened, calls);
  CHECK(stored_calls(home.env()) == 2000);
}

TEST_CASE("a tool that keeps failing is thrashing") {
  const auto [failures, state] = GENERATE(table<int, health_state>(
      {{1, health_state::green}, {3, health_state::yellow}, {5, health_state::red}}));
  const auto steps = steps_with(6, [failures = failures](auto& step, int i) {
    step.tools = {{"tool", "Bash", i < failures ? tag_detail::error : tag_detail::success}};
  });
  CHECK(judge_health(steps).vitals[0].state == state);
}

TEST_CASE("a cache that is rebuilt for every call is red, and no cache at all is unscored") {
  CHECK(judge_health(steps_with(6,
                                [](auto& step, int) {
                                  step.tokens = {10, 10, 9000, 100};
                                }))
            .vitals[1]
            .state == health_state::red);
  CHECK(
      judge_health(steps_with(6, [](auto& step, int) { step.tokens = {9000}; })).vitals[1].state ==
      health_state::insufficient_data);
}

TEST_CASE("a compaction starts the measure of context and cost anew") {
  auto steps = steps_with(8, [](auto& step, int i) {
    step.tokens.cache_read = 1000L << i;
    step.cost = one_cent << i;
  });
  CHECK(judge_health(steps).vitals[2].state == health_state::red);
  CHECK(judge_health(steps).vitals[3].state == health_state::red);
  steps.push_back({.kind = message_kind::compaction});
  CHECK(judge_health(steps).state == health_state::insufficient_data);
}

}  // namespace budi::test
