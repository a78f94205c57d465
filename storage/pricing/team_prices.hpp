#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "messages/basics/json.hpp"
#include "messages/message.hpp"

namespace budi {

struct team_rates {
  /// Nano-dollars per million tokens of input, output, cache reads and cache writes, where the
  /// team has a rate.
  std::array<std::optional<money>, 4> by_type;
  /// These rates are the whole price, as the hosted service has it: there is no surcharge or fee,
  /// and tokens without a rate cost nothing.
  bool are_flat = false;

  bool any() const;
};

/// One list of a workspace's negotiated prices, as `/v1/pricing/active` gives it.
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
  bool is_hosted = false;  ///< It is the hosted service's, which also applies it by itself.

  /// Takes a field's path and what is wrong with it, and throws.
  using refusal = std::function<void(const std::string&, const std::string&)>;

  /// Throws `invalid_input`, naming the field.
  static team_prices parse(std::string_view json);
  static team_prices read(json_view list);
  static team_prices read(json_view list, const refusal& refuse);
  void write_fields(json_writer& out) const;
  /// Equal lists give equal text.
  std::string to_json() const;

  bool holds_at(timestamp time) const;
  bool is_in_region(const row& one) const;
  team_rates rates_for(std::string_view provider, std::string_view model) const;
};

}  // namespace budi
