#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <tuple>
#include <vector>

#include "messages/basics/json.hpp"
#include "messages/totals.hpp"

/// A day's totals as client and team server both see them.
namespace budi {

struct usage_row {
  std::string role, provider, model, repo, branch, surface, ticket;
  totals sum;  ///< `calls` counts prompts in a row of the role `user`.

  /// The ticket follows from the branch.
  auto key() const { return std::tie(role, provider, model, repo, branch, surface); }
};
using usage_rows = std::vector<usage_row>;

/// A million dollars. No server stores a total that costs as much.
inline constexpr money too_costly = 100'000'000 * one_cent;

/// Sorted by key, with rows of one key added up.
usage_rows merged(usage_rows rows);
/// The fields of a daily total, but for its day.
void write_usage_row(json_writer& out, const usage_row& row);
/// For JSON that we wrote ourselves.
usage_row read_usage_row(json_view fields);
money cents_in(json_view value);

/// Of the billed calls, without the prompts.
totals billed_sum(const usage_rows& rows);
/// Calls plus tokens: what makes one copy fuller than another, whatever prices each was given.
inline std::int64_t size_of(const totals& sum) { return sum.calls + sum.tokens(); }

/// What `rows` hold that `covered`, an earlier state of the same usage, does not. It holds even
/// if the two name repositories or branches differently, or were given different team prices.
usage_rows beyond(usage_rows rows, usage_rows covered);

/// Where a copy of a session-day stands among the others. The later edition compares greater.
struct edition {
  /// The largest size that its database has had for it. A lesser copy with this peak comes from
  /// a database that held the fuller one, so it is a correction and not a loss.
  std::int64_t peak = 0;
  std::int64_t corrections = 0;    ///< How often its size has fallen.
  std::int64_t price_version = 0;  ///< Of the team's prices that it was given.
  /// Rises with each change that does not raise the peak. It is the time of that sync, so that
  /// the changes of two databases have an order.
  std::int64_t revision = 0;

  auto operator<=>(const edition&) const = default;
};

/// What a workspace knows a session-day by.
std::string session_day_id(std::string_view workspace_id, std::string_view day,
                           std::string_view provider, std::string_view session_id,
                           std::string_view mark);

}  // namespace budi
