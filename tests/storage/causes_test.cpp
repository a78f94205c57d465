#include <algorithm>
#include <random>

#include "actors/reading/tool_tracker.hpp"
#include "net/api/why_json.hpp"
#include "storage/git/pull_request_name.hpp"
#include "storage/queries/causes/stored_causes.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "tests/support.hpp"

namespace budi::test {

namespace {

using namespace std::chrono_literals;

/// Sessions that do all that a thread can: grow, shrink, pause, compact and change their model.
class random_threads {
 public:
  explicit random_threads(unsigned seed) : random_(seed) {
    for (const auto* session : {"a", "b", "c"}) {
      for (const auto* subagent : {"", "x", "y"}) add_thread(session, subagent);
    }
  }

  /// Each call comes whole and as a lesser copy, in any order, and some come twice.
  void store_shuffled(usage_store& store) {
    auto all = messages_;
    for (auto copy : messages_) {
      copy.tokens.output /= 2;
      copy.tags.clear();
      if (below(2) == 0) copy.thread = main_thread;
      all.push_back(copy);
    }
    std::ranges::shuffle(all, random_);
    for (auto next = all.begin(); next != all.end();) {
      const auto end = next + std::min<std::int64_t>(1 + below(150), all.end() - next);
      commit(store, {std::exchange(next, end), end});
      if (below(2) == 0) summarise_all(store);
    }
  }

  static void summarise_all(usage_store& store) {
    std::vector<row_id> sessions;
    for (auto row = store.db().query("SELECT id FROM sessions"); row.next();)
      sessions.push_back(row.integer(0));
    summarise_some(store.db(), store.env(), sessions);
  }

  const std::vector<message>& messages() const { return messages_; }

 private:
  std::int64_t below(std::int64_t end) { return static_cast<std::int64_t>(random_() % end); }

  void add_thread(const std::string& session, const std::string& subagent) {
    const std::array models{"claude-sonnet-4-5", "claude-opus-4-5", "gpt-5.4", "unheard-of"};
    auto m = some_call(0, at("2026-06-01T09:00:00Z"));
    m.session = session;
    m.context.subagent = subagent;
    m.thread = thread_named(subagent);
    std::int64_t prompt = 1 + below(30'000);
    for (int i = 0; i < 25; ++i) {
      m.key = std::ssize(messages_) + 1;
      m.time += below(6) == 0 ? 0s : below(8) == 0 ? 400s : 20s;
      m.kind = below(15) == 0 ? message_kind::compaction : message_kind::call;
      if (below(6) == 0) m.model = models.at(static_cast<std::size_t>(below(4)));
      m.context.branch = below(4) == 0 ? "fix" : "main";
      const auto before =
          std::exchange(prompt, below(5) == 0 ? 1 + below(prompt) : prompt + below(30'000));
      const auto read = std::min(prompt, below(3) == 0 ? below(before) : before);
      const auto written = below(prompt - read + 1);
      m.tokens = {prompt - read - written, below(2000), written, read, below(written + 1)};
      m.terms = {.web_searches = below(10) == 0 ? 1 : 0};
      if (below(8) == 0) m.terms.billed = below(one_dollar);
      if (m.kind == message_kind::compaction) m.tokens = {};
      m.tags.clear();
      for (auto tools = below(4); tools > 0; --tools) add_tool(m, std::to_string(tools));
      messages_.push_back(m);
    }
  }

  void add_tool(message& m, const std::string& id) {
    m.add(tool_tag(id, "tool" + id, tag_detail::success, static_cast<std::size_t>(below(5000))));
    auto file = plain_tag(tag_keys::file, "file" + id);
    file.partner = tool_ref(id);
    if (below(2) == 0) m.add(file);
  }

  std::mt19937 random_;
  std::vector<message> messages_;
};

std::string explained(usage_store& store, const usage_filter& filter) {
  const auto why = explain(store.db(), store.env(), filter);
  CHECK(why.sum.cost() == run_report(store.db(), {filter}).total.cost);
  CHECK(std::ranges::min(why.sum.costs.values) >= 0);
  money missed = 0;
  why.sum.misses.for_each([&](miss_reason, const outlay& one) { missed += one.cost; });
  CHECK(missed == why.sum.costs[cause::cache_misses]);
  money carried = 0;
  for (const auto& tool : why.tools) carried += tool.all.cost;
  // Each result's cost is rounded by itself.
  CHECK(std::abs(carried - why.sum.costs[cause::tool_results]) < 1000);
  return json_object(
      [&](json_writer& out) { write_explanation(out, store.db(), store.env(), why, 0); });
}

}  // namespace

TEST_CASE("the causes add up, and do not depend on the order of reading or on what is stored") {
  const auto seed = GENERATE(range(1U, 13U));
  CAPTURE(seed);
  random_threads history{seed};
  const scratch_home one_home;
  const scratch_home other_home;
  usage_store in_order{one_home.env()};
  usage_store shuffled{other_home.env()};
  commit(in_order, history.messages());
  history.store_shuffled(shuffled);
  const auto middle = at("2026-06-01T09:07:10Z");
  const std::vector<usage_filter> filters{{},
                                          {.window = {.since = middle}},
                                          {.window = {.until = middle}},
                                          {.models = {"claude-opus-4-5"}},
                                          {.branches = {"fix"}, .sessions = {"b"}}};
  for (const auto& filter : filters)
    CHECK(explained(shuffled, filter) == explained(in_order, filter));
  random_threads::summarise_all(shuffled);
  for (const auto& filter : filters)
    CHECK(explained(shuffled, filter) == explained(in_order, filter));
}

TEST_CASE("a session's stored causes go when only a compaction or a thread is learnt") {
  const scratch_home home;
  usage_store store{home.env()};
  auto first = some_call(1, at("2026-06-01T09:00:00Z"));
  first.context.subagent = "explore";
  auto second = first;
  second.key = 2;
  second.time += 20s;
  second.tokens.input = 5000;
  const auto cost_after = [&](std::vector<message> news, cause which) {
    random_threads::summarise_all(store);
    commit(store, std::move(news));
    return explain(store.db(), store.env(), {}).sum.costs[which];
  };
  CHECK(cost_after({first, second}, cause::other) == 70 * one_cent / 100);
  first.thread = second.thread = thread_named("a");
  CHECK(cost_after({first, second}, cause::other) == 0);
  auto mark = first;
  mark.key = 3;
  mark.kind = message_kind::compaction;
  mark.time += 10s;
  mark.tokens = {};
  CHECK(cost_after({mark}, cause::summaries) == 40 * one_cent / 100);
}

TEST_CASE("a pull request is named by its address, or else by its repository and number") {
  CHECK(pull_request_name("https://me:secret@GitHub.com/acme/shop/pull/41/files?w=1#top", "", 0) ==
        "github.com/acme/shop#41");
  CHECK(pull_request_name("https://git.example.test/a/b/c/-/merge_requests/7", "b/c", 7) ==
        "git.example.test/a/b/c#7");
  CHECK(pull_request_name("", "acme/shop", 41) == "github.com/acme/shop#41");
  CHECK(pull_request_name("https://github.com/acme/shop", "", 41).empty());
  CHECK(pull_request_name("", "acme/shop", -1).empty());
}

}  // namespace budi::test
