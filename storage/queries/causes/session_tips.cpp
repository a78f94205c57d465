#include "storage/queries/causes/session_tips.hpp"

#include <fmt/core.h>

#include "storage/queries/reports/figures.hpp"

namespace budi {

namespace {

/// A sentence to put before a vital's tip, or nothing.
std::string figure_for(std::string_view vital, const cause_totals& sum) {
  const auto& costs = sum.costs;
  const auto of_total = [&](money part) {
    return fmt::format("{} ({} of the session)", dollars(part),
                       percent(static_cast<double>(part), static_cast<double>(sum.cost())));
  };
  const auto history = costs[cause::tool_results] + costs[cause::replies] + costs[cause::prompts] +
                       costs[cause::summaries];
  if (vital == "cache_efficiency" && costs[cause::cache_misses] > 0)
    return fmt::format("Cache misses have cost {}. ", of_total(costs[cause::cache_misses]));
  if ((vital == "context_drag" || vital == "cost_acceleration") && history > 0)
    return fmt::format("Carrying the conversation has cost {}. ", of_total(history));
  return "";
}

}  // namespace

session_advice advise_on(database& db, const environment& env, const session_info& session,
                         std::span<const session_step> steps) {
  session_advice advice{
      explain(db, env, {.providers = {session.provider}, .sessions = {session.id}})};
  advice.findings = findings_in(db, env, advice.why);
  auto& health = advice.health = judge_health(steps);
  for (auto& one : health.vitals) {
    if (one.state <= health_state::green) continue;
    const bool is_the_worst = health.tip == one.tip;
    one.tip.insert(0, figure_for(one.name, advice.why.sum));
    if (is_the_worst) health.tip = one.tip;
  }
  return advice;
}

}  // namespace budi
