#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "actors/reading/json_scan.hpp"
#include "messages/own_totals.hpp"

/// The values that budi takes from one line of a Claude Code transcript, in any key order.
namespace budi::claude_code {

struct usage {
  token_counts tokens;
  billing_terms terms;
  std::string_view type;   ///< Of an item of `iterations`.
  std::string_view model;  ///< Likewise.
  bool has_counts = false;
  bool has_other_fields = false;
};

/// An item of `message.content`.
struct block {
  std::string_view type;
  std::string_view id;  ///< A tool call's own, or the one that a result answers.
  std::string_view name;
  std::string_view raw_text;
  std::size_t bytes = 0;  ///< Of all of a result's parts.
  std::string_view path;
  std::string_view path_argument;
  bool is_error = false;
};

/// What the service said of the window for which it refused a request.
struct quota_status {
  std::string_view status;
  std::string_view window;
  std::int64_t resets = 0;
};

/// An entry of a `cost-state`.
struct model_total {
  std::string_view model;
  usage_amount used;
  bool has_counts = false;
  bool has_fields = false;
};

struct record {
  std::string_view type;
  std::string_view subtype;
  std::string_view uuid;
  std::string_view parent_uuid;
  std::string_view time;
  std::string_view own_time;  ///< The same, except that a nested line has its own.
  std::string_view session;
  std::string_view request_session;
  std::string_view request_id;
  std::string_view cwd;
  std::string_view branch;
  std::string_view agent_type;
  std::string_view agent_id;
  std::string_view origin;
  bool sidechain = false;
  bool generated = false;  ///< A user line that the agent wrote itself.
  bool api_error = false;
  bool nested = false;  ///< A subagent's line inside a `progress` line.

  std::string_view role;
  std::string_view message_id;
  std::string_view model;
  bool finished = false;  ///< It has a `stop_reason`.
  std::vector<block> blocks;
  std::optional<claude_code::usage> usage;
  std::vector<claude_code::usage> iterations;

  quota_status quota;

  std::vector<model_total> model_totals;
  std::optional<timestamp> totals_started;

  std::string_view attachment_type;
  std::string_view attachment_source;

  std::string_view pull_request_url;
  std::string_view pull_request_repository;
  std::int64_t pull_request_number = 0;
};

/// Fills `out`, reusing its memory. False if the line is not one JSON object.
bool scan_record(scan::scanner& scanner, std::string_view line, record& out);

}  // namespace budi::claude_code
