#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "storage/pricing/team_prices.hpp"

namespace budi {

/// The hosted service's price list, as a spreadsheet saves it: the columns Platform, Model, Type,
/// Region, List Price and Sale Price, in any order. The list price is not used.
struct price_sheet {
  struct row {
    std::size_t line = 0;
    team_prices::row price;
  };
  std::vector<row> rows;
  std::vector<std::string> warnings;

  /// Throws `invalid_input` with the file's `name`, the line and the cause.
  static price_sheet parse(std::string_view text, const std::string& name);
};

/// A cell's platform or region as price lists have it: `regional` for `Regional (Non-global)`.
std::string platform_named(std::string_view text);
std::string region_named(std::string_view text);
/// Whether rows of this platform are one agent's.
bool is_agent_platform(std::string_view platform);

}  // namespace budi
