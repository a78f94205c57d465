#pragma once

#include <optional>
#include <string>
#include <vector>

#include "messages/basics/time.hpp"
#include "storage/git/checkout.hpp"

namespace budi {

/// What was checked out when, from a checkout's reflog as it was at construction.
class branch_history {
 public:
  struct period {
    timestamp since;
    /// Empty for a detached head, and nothing where the reflog cannot tell.
    std::optional<std::string> branch;
  };

  explicit branch_history(const checkout& git);

  period at(timestamp time) const;
  /// False without a reflog, which could tell.
  bool was_never_on(const std::string& branch) const;

  /// Changes whenever the history may have.
  static std::int64_t version_of(const checkout& git);

 private:
  std::vector<period> periods_;  ///< Oldest first.
  bool is_logged_ = false;
};

}  // namespace budi
