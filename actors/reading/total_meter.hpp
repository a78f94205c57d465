#pragma once

#include <optional>

#include "messages/message.hpp"

namespace budi {

/// Adds up the growth of a total that an agent writes with each call, for a `total_check`. It is
/// part of a parser's state.
class total_meter {
 public:
  /// `used` is the call's own usage. With `inherits`, the first total may hold another session's.
  void read(const token_counts& total, const token_counts& used, bool inherits) {
    const auto before = last_.value_or(inherits ? less(total, used) : token_counts{});
    const bool restarted = total == used || total.total() < before.total();
    grown_ += restarted ? total : less(total, before);
    last_ = total;
  }
  const token_counts& grown() const { return grown_; }

  void fields(auto& visit) { visit(last_, grown_); }

 private:
  std::optional<token_counts> last_;
  token_counts grown_;
};

}  // namespace budi
