#pragma once

#include <optional>
#include <vector>

#include "messages/message.hpp"

namespace budi {

/// For agents that write two records of a call, in either order and with nothing but the counts in
/// common. The lesser one counts provisionally until the other is seen. Part of a parser's state.
class unpaired_reports {
 public:
  struct report {
    token_counts tokens;
    message_key key = 0;  ///< Of the provisional record; 0 for the one that replaces it.
    void fields(auto& visit) { visit(tokens, key); }
  };

  /// The other report of the same call, if it has been seen; otherwise this one waits for it.
  std::optional<report> pair(const report& one);

  void fields(auto& visit) { visit(waiting_); }

 private:
  std::vector<report> waiting_;
};

}  // namespace budi
