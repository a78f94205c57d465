#pragma once

#include <string>
#include <vector>

#include "messages/report.hpp"
#include "storage/os/environment.hpp"
#include "storage/queries/causes/cause_sums.hpp"

namespace budi {

/// The results of one tool, MCP server or file.
struct result_item {
  std::string name;
  std::string project;  ///< Of a file.
  carried all;
  /// Those that are known to be large. A tool's and a server's leave out what a file accounts for.
  carried large;
};

/// The base prompts of one agent's sessions in one project.
struct base_prompt_item {
  std::string project;
  std::string provider;
  std::int64_t sessions = 0;
  /// The medians of the first and of the last third of the sessions.
  std::int64_t first_tokens = 0;
  std::int64_t latest_tokens = 0;
  money cost = 0;
  money growth_cost = 0;  ///< What later sessions paid for their tokens beyond `first_tokens`.
};

/// Why the calls that a filter selects cost what they did. Each list has the costliest first.
struct explanation {
  report usage;  ///< Without rows. `sum.cost()` is its total cost exactly.
  cause_totals sum;
  std::vector<result_item> tools;
  std::vector<result_item> mcp_servers;
  std::vector<result_item> files;
  std::vector<base_prompt_item> base_prompts;
};

explanation explain(database& db, const environment& env, const usage_filter& filter);

/// `github` for `mcp__github__search`; empty for a tool that is no MCP server's.
std::string_view mcp_server_of(std::string_view tool);

}  // namespace budi
