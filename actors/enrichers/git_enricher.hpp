#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "messages/message.hpp"
#include "storage/git_files.hpp"

namespace budi {

/// Fills in a message's repository, and its branch where the transcript's is missing or stale.
class git_enricher {
 public:
  /// Returns the folder that the message's files are relative to.
  const std::string& enrich(message& m, timestamp now);

 private:
  /// What is known of one working folder.
  struct place {
    std::optional<checkout> git;
    std::string root;
    std::string repo_hash;
    std::optional<std::vector<branch_switch>> switches;
  };

  place& place_of(const std::string& cwd, timestamp now);
  static void settle_branch(message& m, place& where, timestamp now);

  timestamp cached_at_;
  std::unordered_map<std::string, place> places_;
};

/// What uploads call a repository: the hash of its remote, or of its root if it has none.
std::string repository_hash(std::string_view identity);

}  // namespace budi
