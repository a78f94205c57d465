#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "storage/pricing/team_prices.hpp"

namespace budi {

/// All of one workspace's dated lists. A day is priced by the one that held on that day.
struct team_price_history {
  std::string workspace_id;
  std::int64_t version = 0;        ///< A budi-server counts every change.
  std::vector<team_prices> lists;  ///< In the order in which they were loaded.

  /// What `to_json` wrote, a server's reply, or a single list. Empty text is no list at all.
  static team_price_history parse(std::string_view json);
  /// Empty text if there never was a list.
  std::string to_json() const;
  /// `lists` and `lists_version`.
  void write_fields(json_writer& out) const;

  /// For a server that tells only today's list, or that it has none. The lists of earlier days
  /// stay, but one that is withdrawn before its last day is taken for a mistake.
  void follow(std::optional<team_prices> active, timestamp now);
};

/// The index of the list that began last among those that hold at `time`; of equals, the later.
std::optional<std::size_t> list_at(std::span<const team_prices> lists, timestamp time);

}  // namespace budi
