#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/pricing/team_prices.hpp"

/// The models that a row of a team's price list names. A pattern is a name, or a prefix and `*`.
namespace budi {

/// The spelling that agents use: `claude-sonnet-4-5` for `Claude Sonnet 4.5` or
/// `claude-4.5-sonnet`.
std::string model_id_of(std::string_view pattern);

enum class pattern_match : std::uint8_t {
  none,
  by_prefix,
  /// The names differ by a date, a cloud or the maker, so a row that has the call's own name wins.
  same_model,
  same_name,  ///< Apart from how it is written, and from what `lookup_names` drops.
};

/// A call's model, prepared for comparing with many patterns.
class model_matcher {
 public:
  explicit model_matcher(std::string_view model);
  pattern_match match(std::string_view pattern) const;

 private:
  std::vector<std::string>
      keys_;  ///< Its `lookup_names`, in the one way of writing that is compared.
  std::vector<std::string> spellings_;  ///< Those, the names themselves, and both without a region.
  std::string plain_key_;               ///< Without host, cloud, effort and date.
  bool is_dated_ = false;
};

/// Whether the built-in table has a model that the pattern matches.
bool is_known_model(std::string_view pattern);
/// Why the pattern may match fewer calls than its author thinks.
std::optional<std::string> doubt_about(std::string_view pattern);
/// Each pattern that matches no known model, once.
std::vector<std::string> unknown_models_in(const team_prices& list);

}  // namespace budi
