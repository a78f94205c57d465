#include "storage/queries/outcomes/commit_costs.hpp"

#include <algorithm>
#include <unordered_map>

#include "storage/history/delivery_tables.hpp"
#include "storage/queries/outcomes/timeline.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

/// The reflog counts whole seconds, and a call in a commit's second is the one that made it.
timestamp end_of_second(timestamp time) { return time + 999ms; }

class commit_timelines {
 public:
  explicit commit_timelines(database& db) : names_(db), commits_(load_commits(db)) {
    for (auto& folder : load_checkout_folders(db))
      checkouts_.emplace(std::move(folder.cwd), std::move(folder.checkout));
    for (const auto& made : commits_) {
      if (made.replaces.empty() || made.replaces == made.hash) continue;
      auto& next = successors_[made.replaces];
      if (next == nullptr || next->time < made.time) next = &made;
    }
    for (const auto& made : commits_) add(made);
  }

  const timeline& of(row_id context) {
    const auto [entry, added] = by_context_.try_emplace(context);
    if (!added) return *entry->second;
    const auto& place = names_.context_of(context);
    const auto& checkout = checkouts_[place.cwd];
    auto& repo = repos_[checkout];
    repo = std::max(repo, place.repo_id);
    return *(entry->second = &lines_[checkout]);
  }

  std::vector<std::string> keys(std::size_t number) {
    const auto& [hash, first, last] = rows_[number];
    return {hash, repos_[first->checkout], format_timestamp(last->time), first->checkout,
            first->hash};
  }

 private:
  struct commit_row {
    std::string hash;
    const made_commit* first;  ///< Of those that hold its work.
    const made_commit* last;
  };

  std::string latest_hash(const made_commit& made) const {
    const auto* latest = &made;
    // Amending back and forth within a second makes a circle.
    for (std::size_t steps = 0; steps < successors_.size(); ++steps) {
      const auto next = successors_.find(latest->hash);
      if (next == successors_.end()) break;
      latest = next->second;
    }
    return latest->hash;
  }

  void add(const made_commit& made) {
    if (made.since >= made.time) return;
    const auto [entry, added] = numbers_.try_emplace(latest_hash(made), rows_.size());
    if (added) rows_.push_back({entry->first, &made, &made});
    if (auto& last = rows_[entry->second].last; last->time < made.time) last = &made;
    auto& line = lines_[made.checkout];
    if (line.empty() || line.back().until < end_of_second(made.since))
      line.push_back({end_of_second(made.since), std::nullopt});
    line.push_back({end_of_second(made.time), entry->second});
  }

  dictionary names_;
  std::vector<made_commit> commits_;
  std::unordered_map<std::string, const made_commit*> successors_;  ///< By the hash they replace.
  std::vector<commit_row> rows_;
  std::unordered_map<std::string, std::size_t> numbers_;    ///< Of the rows, by hash.
  std::unordered_map<std::string, std::string> checkouts_;  ///< By working folder.
  std::unordered_map<std::string, std::string> repos_;      ///< By checkout, as is the next.
  std::unordered_map<std::string, timeline> lines_;
  std::unordered_map<row_id, const timeline*> by_context_;
};

}  // namespace

report run_commits(database& db, const usage_filter& filter) {
  const transaction snapshot{db, transaction::reading};
  commit_timelines lines{db};
  return divide_by_time(
      db, filter, [&](row_id, row_id context) -> const timeline& { return lines.of(context); },
      [&](std::size_t row) { return lines.keys(row); });
}

fields describe_commit(const report_row& row, database& /*db*/) {
  auto keys = row.keys;
  keys.resize(commit_key::first_hash + 1);
  return {{"commit", or_untagged(keys[commit_key::hash])},
          {"first_commit", keys[commit_key::first_hash]},
          {"committed_at", keys[commit_key::time]},
          {"repo_id", or_untagged(keys[commit_key::repo])},
          {"checkout", keys[commit_key::checkout]}};
}

}  // namespace budi
