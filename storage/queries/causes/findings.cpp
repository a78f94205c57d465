#include "storage/queries/causes/findings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "storage/history/agent_names.hpp"
#include "storage/queries/reports/figures.hpp"
#include "storage/queries/reports/views.hpp"

namespace budi {

namespace {

constexpr std::size_t most_findings = 5;
constexpr money smallest_finding = 10 * one_cent;
/// A finding is at least one part in this many of the total.
constexpr std::int64_t smallest_share = 100;
/// Two at each end, so that one long first request is not taken for growth.
constexpr std::int64_t fewest_sessions_for_growth = 6;

/// A cache promises nothing, so it takes a few misses to show that something is breaking it.
constexpr std::int64_t fewest_unexplained_misses = 3;

std::string added_and_carried(const carried& sum) {
  const auto added = fmt::format("added {} tokens", compact(sum.tokens));
  if (sum.later_calls == 0) return added;
  if (sum.count == 1)
    return fmt::format("{}, which {} carried", added, counted(sum.later_calls, "later call"));
  const auto mean = std::max<std::int64_t>((sum.later_calls + sum.count / 2) / sum.count, 1);
  return fmt::format("{}, which {} carried on average", added, counted(mean, "later call"));
}

class finder {
 public:
  finder(database& db, const environment& env, const explanation& why)
      : db_(db),
        env_(env),
        why_(why),
        least_(std::max(smallest_finding, why.sum.cost() / smallest_share)) {}

  std::vector<cost_finding> run() {
    large_files();
    large_results();
    cache_misses();
    base_prompts();
    long_contexts();
    std::ranges::stable_sort(found_, std::greater{},
                             [](const cost_finding& one) { return one.measured.cost; });
    found_.resize(std::min(found_.size(), most_findings));
    return std::move(found_);
  }

 private:
  void add(cost_finding one) {
    if (one.measured.cost < least_) return;
    one.evidence += fmt::format(": {}.", dollars(one.measured.cost));
    found_.push_back(std::move(one));
  }

  void large_files() {
    const bool one_project = std::ranges::all_of(
        why_.files, [&](const result_item& file) { return file.project == why_.files[0].project; });
    for (const auto& file : why_.files) {
      if (file.large.cost < least_) continue;
      const auto place = one_project ? "" : " in " + project_short_name(file.project, env_);
      const auto times = file.large.count == 1 ? "" : " " + counted(file.large.count, "time");
      add({"large_file", file.name, file.large,
           fmt::format("Reading {}{}{} {}", file.name, place, times, added_and_carried(file.large)),
           "Tell the agent, in its memory file, to search this file and never read it whole."});
    }
  }

  void large_results() {
    const auto evidence = [](const std::string& source, const carried& sum) {
      return fmt::format("{} of {} {}", counted(sum.count, "large result"), source,
                         added_and_carried(sum));
    };
    for (const auto& tool : why_.tools) {
      if (!mcp_server_of(tool.name).empty()) continue;
      add({"large_tool_results", tool.name, tool.large, evidence(tool.name, tool.large),
           "Have the agent narrow what it asks this tool for, or leave such work to a subagent."});
    }
    for (const auto& server : why_.mcp_servers) {
      add({"large_mcp_results", server.name, server.large,
           evidence("the MCP server " + server.name, server.large),
           "Have the agent ask this server for fewer items, or leave it to a subagent."});
    }
  }

  void cache_misses() {
    const auto& pauses = why_.sum.misses[miss_reason::pause];
    add({"pauses", "", pauses,
         fmt::format("{} of over {} let the cache expire, so {} tokens were paid for again",
                     counted(pauses.count, "pause"),
                     why_.sum.hour_long_pauses == pauses.count ? "an hour" : "5 minutes",
                     compact(pauses.tokens)),
         "Compact before you step away, or start a new session when you come back."});
    const auto& changes = why_.sum.misses[miss_reason::model_change];
    add({"model_changes", "", changes,
         fmt::format("{} within a session left the cache behind, so {} tokens were paid for again",
                     counted(changes.count, "change of model", "changes of model"),
                     compact(changes.tokens)),
         "Choose the model when a session starts, or change it right after a compaction."});
    const auto& others = why_.sum.misses[miss_reason::other];
    if (others.count < fewest_unexplained_misses) return;
    add({"broken_cache", "", others,
         fmt::format("{} missed the cache with no pause or change of model, so {} tokens were paid "
                     "for again",
                     counted(others.count, "call"), compact(others.tokens)),
         "Leave tools, MCP servers and settings as they are while a session runs."});
  }

  void base_prompts() {
    for (const auto& base : why_.base_prompts) {
      const auto growth = base.latest_tokens - base.first_tokens;
      if (base.sessions < fewest_sessions_for_growth || 4 * growth < base.first_tokens) continue;
      add({"base_prompt_growth",
           base.project,
           {base.sessions, growth, base.growth_cost},
           fmt::format("{}'s base prompt in {} grew from {} to {} tokens over {}, and every call "
                       "carried the difference",
                       agent_display_name(db_, base.provider),
                       project_short_name(base.project, env_), compact(base.first_tokens),
                       compact(base.latest_tokens), counted(base.sessions, "session")),
           "Remove the memory files, skills and MCP servers that this project does not need."});
    }
  }

  void long_contexts() {
    const auto& calls = why_.sum.long_contexts;
    add({"long_context", "", calls,
         fmt::format("{} had a context of over {} tokens, and carried what lay beyond that",
                     counted(calls.count, "call"), grouped(long_context_tokens)),
         "Compact sooner, or start a new session for each task."});
  }

  database& db_;
  const environment& env_;
  const explanation& why_;
  money least_;
  std::vector<cost_finding> found_;
};

}  // namespace

std::vector<cost_finding> findings_in(database& db, const environment& env,
                                      const explanation& why) {
  return finder{db, env, why}.run();
}

}  // namespace budi
