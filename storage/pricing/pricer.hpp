#pragma once

#include <string>
#include <unordered_map>

#include "messages/message.hpp"
#include "storage/pricing/price_table.hpp"

namespace budi {

/// Turns a call's counts into money. For one thread: it remembers the names it has resolved.
class pricer {
 public:
  cost price(const message& m);
  bool knows(const std::string& model);

 private:
  const model_prices* resolve(const std::string& model);

  std::unordered_map<std::string, const model_prices*> resolved_;
};

}  // namespace budi
