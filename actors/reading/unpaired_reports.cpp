#include "actors/reading/unpaired_reports.hpp"

#include <algorithm>

namespace budi {

std::optional<unpaired_reports::report> unpaired_reports::pair(const report& one) {
  constexpr std::size_t remembered = 4;
  const auto other = std::ranges::find_if(waiting_, [&](const report& earlier) {
    const auto& t = earlier.tokens;
    return (earlier.key == 0) != (one.key == 0) && t.prompt() == one.tokens.prompt() &&
           t.cache_read == one.tokens.cache_read && t.output == one.tokens.output;
  });
  if (other != waiting_.end()) {
    const auto found = *other;
    waiting_.erase(other);
    return found;
  }
  if (waiting_.size() >= remembered) waiting_.erase(waiting_.begin());
  waiting_.push_back(one);
  return std::nullopt;
}

}  // namespace budi
