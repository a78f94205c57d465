#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "actors/enrichers/place_finder.hpp"
#include "storage/git/branch_history.hpp"

namespace budi {

/// Fills in a message's repository, its files, and its branch where the transcript's is missing or
/// stale. It reuses what it has read from the disk for a moment. A message whose checkout cannot be
/// read goes on without what that would have said, and its folder is noted.
class git_enricher {
 public:
  explicit git_enricher(environment env) : env_(std::move(env)) {}

  void use_rules(std::vector<place_rule> rules);
  void enrich(message& m, timestamp now);
  bool is_on_default_branch(const message& m, timestamp now);
  /// The folders that were noted since the last call.
  std::vector<blocked_folder> take_blocked() { return std::exchange(blocked_, {}); }

 private:
  struct known_history {
    std::int64_t version = 0;
    std::optional<branch_history> history;
    timestamp checked_at;
  };

  const place& place_of(const message& m, timestamp now);
  /// Null if the checkout cannot be read.
  const branch_history* history_of(const checkout& git, const message& m, timestamp now);
  bool can_read(const checkout& git, const message& m);
  void note_blocked(const message& m, const obstacle& why);
  const work_context& restated(const std::string& repo_id);
  void settle_repository(message& m, const place& where);
  void settle_branch(message& m, const checkout& git, timestamp now);

  environment env_;
  checkout_reader reader_{env_.home()};
  std::vector<blocked_folder> blocked_;
  std::vector<place_rule> rules_;
  timestamp cached_at_;
  /// By folder, and for one that is in doubt, by folder and branch.
  std::unordered_map<std::string, place> places_;
  std::unordered_map<std::string, std::string> recorded_;     ///< Ids, by a transcript's remote.
  std::unordered_map<std::string, work_context> restated_;    ///< By an id as it was spelled.
  std::unordered_map<std::string, known_history> histories_;  ///< By git folder.
};

}  // namespace budi
