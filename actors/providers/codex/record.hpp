#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "actors/providers/codex/rate_limits.hpp"
#include "actors/reading/json_scan.hpp"
#include "messages/message.hpp"

/// The values that budi takes from one line of a Codex rollout, in any key order.
namespace budi::codex {

/// As Codex counts: input includes both cache counts, and output includes reasoning.
struct usage {
  std::int64_t input = 0;
  std::int64_t cached = 0;
  std::int64_t cache_write = 0;
  std::int64_t output = 0;
  std::int64_t reasoning = 0;

  bool operator==(const usage&) const = default;
  void fields(auto& visit) { visit(input, cached, cache_write, output, reasoning); }
};

struct record {
  std::string_view type;
  std::string_view time;
  std::optional<std::int64_t> ordinal;
  std::string_view kind;  ///< `payload.type`
  std::string_view id;
  std::string_view cwd;
  std::string_view model;
  std::string_view host;

  // session_meta
  std::string_view originator;
  std::string_view root_session;
  std::string_view forked_from;
  std::string_view parent_thread;
  std::string_view agent_role;
  std::string_view branch;
  std::string_view remote;
  std::optional<std::int64_t> history_start;
  bool has_history_base = false;
  bool is_subagent = false;

  // Usage and settings
  std::string_view thread;
  std::string_view response_id;
  std::string_view service_tier;
  std::optional<codex::usage> usage;  ///< Of one call.
  std::optional<codex::usage> total;
  bool has_info = false;
  codex::rate_limits rate_limits;
  bool hit_limit = false;  ///< The turn ended because the usage limit is reached.

  // Prompts and tools
  std::string_view item_type;
  std::string_view call_id;
  std::string_view name;
  std::string_view status;
  std::string_view raw_text;   ///< A prompt, a tool's arguments or its output.
  std::size_t text_bytes = 0;  ///< Of all its parts, where `raw_text` is only the first.
  std::optional<std::int64_t> exit_code;
  std::vector<std::string_view> paths;
};

/// False if the line is not one JSON object.
bool scan_record(scan::scanner& scanner, std::string_view line, record& out);

}  // namespace budi::codex
