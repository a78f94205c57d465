#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "storage/pricing/team_prices.hpp"

namespace budi {

/// A price list as an operator wrote it. Unlike a server's reply, it may hold nothing that we do
/// not know, since a misspelt key would silently give wrong prices.
struct team_price_file {
  team_prices list;
  std::vector<std::string> warnings;  ///< About rows that may never apply.

  /// Throws `invalid_input` with the file's `name`, the line and the cause. A `region` takes
  /// the place of the file's default one.
  static team_price_file parse(std::string_view text, const std::string& name,
                               const std::string& region = "");
};

}  // namespace budi
