#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "messages/message.hpp"

namespace budi {

/// Nano-dollars per million tokens of input, output, cache reads and cache writes, where the team
/// has a rate.
using team_rates = std::array<std::optional<money>, 4>;

/// A workspace's negotiated prices, as `/v1/pricing/active` gives them.
struct team_prices {
  struct row {
    std::string platform;
    std::string pattern;  ///< Exact, or a prefix and `*`.
    std::string region;
    std::size_t token_type = 0;
    money rate = 0;
  };

  std::string workspace_id;
  std::int64_t version = 0;
  std::optional<date> from;
  std::optional<date> to;  ///< The last day on which it holds.
  std::string platform;
  std::string region;
  std::vector<row> rows;

  /// Throws `invalid_input`, naming the field.
  static team_prices parse(std::string_view json);
  /// Equal lists give equal text.
  std::string to_json() const;

  bool holds_at(timestamp time) const;
  /// The last matching row wins.
  team_rates rates_for(std::string_view provider, std::string_view model) const;
};

}  // namespace budi
