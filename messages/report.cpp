#include "messages/report.hpp"

namespace budi {

std::string or_untagged(const std::string& value) {
  return value.empty() ? std::string{untagged} : value;
}

std::string report_row::top(std::size_t part) const {
  std::string best;
  std::pair<money, std::int64_t> most{-1, 0};
  for (const auto& [value, amount] : parts.at(part)) {
    const std::pair weight{amount.cost, amount.tokens()};
    if (!value.empty() && weight > most) {
      best = value;
      most = weight;
    }
  }
  return best;
}

}  // namespace budi
