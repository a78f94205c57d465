#include "storage/queries/reports/session_health.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace budi {

namespace {

using namespace std::chrono_literals;
using calls = std::vector<const session_step*>;

/// The calls that followed one prompt.
using turn = calls;

struct finding {
  health_state state = health_state::insufficient_data;
  std::string label = "too little to judge";
};

health_state grade(bool red, bool yellow) {
  if (red) return health_state::red;
  return yellow ? health_state::yellow : health_state::green;
}

double mean(std::span<const double> values) {
  double sum = 0;
  for (const auto value : values) sum += value;
  return sum / static_cast<double>(values.size());
}

template <class Counts>
auto most_common(const Counts& counts) {
  return *std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; });
}

/// Only the calls of the most-used model, since models differ in price and context.
std::vector<turn> of_main_model(std::vector<turn> turns) {
  std::map<std::int64_t, int> uses{{0, 0}};
  for (const auto& one : turns) {
    for (const auto* call : one) ++uses[call->model];
  }
  const auto main = most_common(uses).first;
  for (auto& one : turns) std::erase_if(one, [&](const auto* call) { return call->model != main; });
  std::erase_if(turns, [](const turn& one) { return one.empty(); });
  return turns;
}

calls flatten(const std::vector<turn>& turns) {
  calls all;
  for (const auto& one : turns) all.insert(all.end(), one.begin(), one.end());
  return all;
}

finding context_drag(const calls& main) {
  if (main.size() < 5) return {};
  std::vector<double> sizes;
  for (const auto* call : main) sizes.push_back(static_cast<double>(call->tokens.prompt()));
  const double first = std::max(mean(std::span{sizes}.first(3)), 1.0);
  const double last = mean(std::span{sizes}.last(3));
  const auto beyond = [&](double ratio, double size) {
    return last >= ratio * first && (last >= size || last - first >= size / 2);
  };
  return {grade(beyond(6, 24'000), beyond(3, 12'000)),
          fmt::format("context is {:.1f}x its start, {:.0f}K tokens", last / first, last / 1000)};
}

finding cache_efficiency(const calls& all) {
  const auto uses_cache = [](const auto* call) {
    return call->tokens.cache_read + call->tokens.cache_write > 0;
  };
  if (std::ranges::none_of(all, uses_cache)) return {.label = "no cache counts recorded"};
  token_counts sum;
  int run = 0;
  for (auto call = all.rbegin();
       call != all.rend() && (*call)->model == all.back()->model && run < 6; ++call, ++run) {
    sum.cache_read += (*call)->tokens.cache_read;
    sum.input += (*call)->tokens.input + (*call)->tokens.cache_write;
  }
  if (run < 4 || sum.prompt() == 0) return {};
  const double reuse = static_cast<double>(sum.cache_read) / static_cast<double>(sum.prompt());
  return {grade(reuse < 0.35, reuse < 0.6),
          fmt::format("{:.0f}% of recent input came from the cache", reuse * 100)};
}

finding cost_acceleration(const std::vector<turn>& turns, bool has_prompts) {
  std::vector<double> cents;
  for (const auto& one : turns) {
    if (has_prompts) cents.push_back(0);
    for (const auto* call : one)
      (has_prompts ? cents.back() : cents.emplace_back()) += to_cents(call->cost);
  }
  if (cents.size() < (has_prompts ? 4U : 6U) ||
      mean(cents) * static_cast<double>(cents.size()) < 25)
    return {};
  const double first = mean(std::span{cents}.first(cents.size() / 2));
  const double second = mean(std::span{cents}.subspan(cents.size() / 2));
  if (first <= 0) return {};
  const double ratio = second / first;
  return {grade(ratio >= 4 && second >= 12, ratio >= 2 && second >= 5),
          fmt::format("later {} cost {:.1f}x the earlier ones", has_prompts ? "turns" : "calls",
                      ratio)};
}

struct tool_results {
  int count = 0;
  int failures = 0;
  int longest_run = 0;
  std::map<std::string, int> failures_by_tool;
};

tool_results results_of(const turn& one) {
  tool_results results;
  std::string_view last;
  int run = 0;
  for (const auto* call : one) {
    for (const auto& tool : call->tools) {
      if (tool.detail == tag_detail::none) continue;
      const int failed =
          tool.detail == tag_detail::error || tool.detail == tag_detail::failed_retry ? 1 : 0;
      ++results.count;
      results.failures += failed;
      results.failures_by_tool[tool.value] += failed;
      run = tool.value == last ? run + 1 : 1;
      last = tool.value;
      results.longest_run = std::max(results.longest_run, run);
    }
  }
  return results;
}

int thrashing_score(const tool_results& r, std::chrono::milliseconds length) {
  if (r.count < 4) return 0;
  const int worst = most_common(r.failures_by_tool).second;
  const bool burst = r.longest_run >= 4 && length <= 90s;
  if (worst >= 5 || (burst && r.failures >= 4)) return 2;
  const bool mostly_failing = r.failures >= 4 && r.failures * 2 >= r.count && length <= 120s;
  const bool narrow = r.count >= 8 && r.failures_by_tool.size() <= 2 && length <= 90s;
  return worst >= 3 || mostly_failing || (r.failures >= 2 && (burst || narrow)) ? 1 : 0;
}

finding thrashing(const std::vector<turn>& turns) {
  int score = 0;
  int count = 0;
  int failures = 0;
  for (const auto& one : turns) {
    const auto results = results_of(one);
    if (results.count == 0) continue;
    score += thrashing_score(results, one.back()->time - one.front()->time);
    count += results.count;
    failures += results.failures;
  }
  if (count == 0) return {.label = "no tool results recorded"};
  return {grade(score >= 2, score == 1),
          fmt::format("{} of {} tool calls failed", failures, count)};
}

vital make_vital(std::string_view name, finding found, std::string_view tip) {
  return {name, found.state, std::move(found.label), std::string{tip}};
}

}  // namespace

std::string_view name_of(health_state state) {
  constexpr std::array<std::string_view, 4> names{"insufficient_data", "green", "yellow", "red"};
  return names.at(static_cast<std::size_t>(state));
}

session_health judge_health(std::span<const session_step> steps) {
  std::vector<turn> whole(1);
  std::vector<turn> recent(1);
  for (const auto& step : steps) {
    if (step.by_subagent) continue;
    if (step.kind == message_kind::compaction) recent.assign(1, {});
    for (auto* turns : {&whole, &recent}) {
      if (step.kind == message_kind::prompt) turns->emplace_back();
      if (step.kind == message_kind::call) turns->back().push_back(&step);
    }
  }
  const auto main = of_main_model(recent);
  session_health health{
      .vitals = {make_vital("thrashing", thrashing(whole),
                            "Tools keep failing: stop the agent and fix the cause yourself."),
                 make_vital("cache_efficiency", cache_efficiency(flatten(recent)),
                            "Long pauses and model switches rebuild the cache; avoid both."),
                 make_vital("context_drag", context_drag(flatten(main)),
                            "Every call pays for the whole context: compact, or start anew."),
                 make_vital("cost_acceleration", cost_acceleration(main, recent.size() > 1),
                            "Each turn costs more: start a new session for the next task.")}};
  const auto& worst = *std::ranges::max_element(health.vitals, {}, &vital::state);
  if (worst.state > health_state::green) {
    health.state = worst.state;
    health.tip = worst.tip;
  } else if (std::ranges::count(health.vitals, health_state::insufficient_data, &vital::state) <
             3) {
    health.state = health_state::green;
    health.tip = "This session looks healthy.";
  } else {
    health.tip = "There are too few calls to judge yet.";
  }
  return health;
}

}  // namespace budi
