#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "messages/totals.hpp"

namespace budi {

/// Stands for a missing value, in reports and in filters.
inline constexpr std::string_view untagged = "(untagged)";
inline constexpr std::string_view no_repository = "(no repository)";

/// `value`, or `(untagged)` for none.
std::string or_untagged(const std::string& value);

/// Which messages a report covers. An empty list lets everything through; lists combine with AND.
struct usage_filter {
  time_window window;
  std::vector<std::string> providers;
  std::vector<std::string> surfaces;
  std::vector<std::string> models;
  std::vector<std::string> repos;
  std::vector<std::string> folders;
  std::vector<std::string> branches;
  std::vector<std::string> tickets;
  std::vector<std::string> sessions;
};

enum class dimension : std::uint8_t {
  provider,
  surface,
  model,
  repo,
  folder,
  project,  ///< The repository, or else the folder.
  branch,
  ticket,
  ticket_prefix,
  subagent,
  session,
  tag,         ///< The values of `report_query::tag_key`.
  tag_detail,  ///< Their outcome or confidence.
  hour,
  day,
  week,  ///< Named after its Monday.
  month,
};

struct report_query {
  usage_filter filter;
  std::vector<dimension> group_by;
  /// Within each row, these are totalled as well, to tell for instance a ticket's main branch.
  std::vector<dimension> parts;
  std::string tag_key;
  time_zone zone = time_zone::local();
  /// If set, rows by tag are made for this value alone, in any letter case, or for `untagged`.
  /// Only the rows of such a report are filled in, and the total may be left empty.
  std::string only_tag;
};

struct report_row {
  std::vector<std::string> keys;  ///< One for each of `group_by`; empty where there is no value.
  totals sum;
  std::int64_t sessions = 0;
  std::vector<std::map<std::string, totals>> parts;  ///< One for each of `parts`.

  /// The costliest value of a part, or nothing if it has none.
  std::string top(std::size_t part) const;
};

/// The rows add up to `total`, or, by tag, to `total.without_cost_detail()`. They are ordered by
/// time if grouped by it first, else by cost.
struct report {
  totals total;
  std::vector<report_row> rows;
  std::map<std::string, std::int64_t> unpriced_models;  ///< Calls by model.
};

}  // namespace budi
