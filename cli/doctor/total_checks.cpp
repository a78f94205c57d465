#include <fmt/core.h>

#include "cli/doctor/check.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/text.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/history/total_checks.hpp"

namespace budi {

namespace {

std::string describe(const disagreement& one) {
  const auto stated = one.stated.total();
  const auto read = one.counted.total();
  if (stated == read) return one.session + " (the same tokens, of other kinds)";
  return fmt::format("{} (it says {}, its calls {})", one.session, counted(stated, "token"),
                     grouped(read));
}

}  // namespace

void check_own_totals(checks& found, database& db, bool name_all) {
  constexpr std::size_t named = 5;
  // One crash can spoil a total for good, whereas a changed format spoils the latest sessions.
  constexpr std::chrono::days recent{30};
  for (const auto& [id, agent] : compare_totals(db)) {
    const auto name = agent_display_name(db, id);
    const auto& differing = agent.differing;
    auto& result = found.emplace_back(
        check{"own totals / " + name, verdict::pass,
              fmt::format("{} of {} agree with {}'s own total", grouped(agent.agreeing),
                          counted(agent.agreeing + std::ssize(differing), "session"), name)});
    if (differing.empty()) continue;
    std::vector<std::string> sessions;
    for (const auto& one : differing) {
      if (name_all || sessions.size() < named) sessions.push_back(describe(one));
    }
    if (sessions.size() < differing.size())
      sessions.push_back(fmt::format("{} more (see --deep)", differing.size() - sessions.size()));
    result.status = agent.latest - differing.front().time < recent ? verdict::warn : verdict::info;
    result.detail += "; not " + join(sessions, ", ") +
                     ". Unless the agent crashed or its files were edited, its format may have "
                     "changed: upgrade budi, or report the agent's version";
  }
}

}  // namespace budi
