#include "storage/config/plans.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"
#include "storage/config/agent_id.hpp"
#include "storage/config/config_file.hpp"

namespace budi {

std::filesystem::path plans_file(const environment& env) { return env.config_dir() / "plans.toml"; }

std::vector<plan> load_plans(const environment& env, const std::vector<std::string>& known) {
  const auto file = config_table::load(plans_file(env));
  std::vector<plan> found;
  for (const auto& name : file.keys()) {
    const auto id = canonical_agent_id(name);
    if (!known.empty() && std::ranges::count(known, id) == 0)
      file.fail(name, unknown_word("agent", name, known));
    if (std::ranges::count(found, id, &plan::provider) > 0)
      file.fail(name, "this agent has a section already; merge them");
    const auto section = file.table(name);
    section.allow_only({"monthly_usd", "billing_day"});
    const auto price = from_dollars(section.number("monthly_usd", 0.01, 1e6).value_or(-1));
    if (!price)
      section.fail("monthly_usd", "'monthly_usd' is missing; give the plan's price in dollars");
    const auto day = static_cast<unsigned>(section.number("billing_day", 1, 31).value_or(1));
    found.push_back({id, {.limit = *price, .billing_day = day}});
  }
  return found;
}

}  // namespace budi
