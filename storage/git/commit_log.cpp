#include "storage/git/commit_log.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

bool is_whole_hash(std::string_view id) {
  return (id.size() == 40 || id.size() == 64) &&
         id.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

/// A pull, or a merge that only moves forward, brings in what others have made.
bool makes_commit(std::string_view action, std::string_view subject) {
  return action.starts_with("commit") || action == "revert" ||
         (action == "cherry-pick" && subject != "fast-forward") ||
         (action.starts_with("merge ") && subject.starts_with("Merge made by"));
}

class commit_reader {
 public:
  commit_reader(const std::string& checkout, const reflog_entry& first) : checkout_(checkout) {
    // Before a clone, a new worktree or the oldest entry that git has kept, nothing can be told.
    if (!first.message.starts_with("commit (initial)")) ends_.push_back(first.time);
  }

  void read(const reflog_entry& entry) {
    if (!is_whole_hash(entry.new_id) || !is_whole_hash(entry.old_id)) return;
    const std::string_view message = entry.message;
    const auto action = message.substr(0, message.find(": "));
    const auto subject = message.substr(std::min(action.size() + 2, message.size()));
    const bool is_rebase = action.starts_with("rebase") || action.starts_with("pull");
    if (is_rebase && action.ends_with("(start)")) {
      rebase_ = rebase{entry.old_id, entry.new_id};
    } else if (is_rebase && action.ends_with("(abort)")) {
      rebase_.reset();
    } else if (is_rebase && action.ends_with("(finish)")) {
      finish_rebase();
    } else if (action == "commit (amend)") {
      known_[entry.new_id] = {known_[entry.old_id].parent, subject};
      add_work(entry).replaces = entry.old_id;
    } else if (rebase_ && (action.ends_with("(fixup)") || action.ends_with("(squash)"))) {
      known_[entry.new_id] = {known_[entry.old_id].parent, subject};
      rebase_->picks.push_back({&entry, subject, true});
    } else if (const bool is_made = makes_commit(action, subject); is_made || is_rebase) {
      if (!is_made && (!rebase_ || subject == "fast-forward")) return;
      known_[entry.new_id] = {entry.old_id, subject};
      if (rebase_) rebase_->picks.push_back({&entry, subject});
      if (is_made) add_work(entry);
    }
  }

  std::vector<made_commit> take() { return std::move(commits_); }

 private:
  struct known_commit {
    std::string parent;
    std::string_view subject;
  };
  struct pick {
    const reflog_entry* entry;
    std::string_view subject;
    bool joins_previous = false;
  };
  struct rebase {
    std::string tip;
    std::string onto;
    std::vector<pick> picks = {};
  };

  made_commit& add_work(const reflog_entry& entry) {
    // A commit can be given any date, so the one before it in the log may be a later one.
    const auto before = std::find_if(ends_.rbegin(), ends_.rend(),
                                     [&](timestamp end) { return end <= entry.time; });
    const auto since = before == ends_.rend() ? timestamp{} : *before;
    ends_.push_back(entry.time);
    return commits_.emplace_back(made_commit{checkout_, entry.new_id, "", since, entry.time});
  }

  /// Git does not log which commit a pick came from, so they are matched by subject, newest first.
  void finish_rebase() {
    if (!rebase_) return;
    std::vector<std::string> originals;
    for (auto id = rebase_->tip;
         id != rebase_->onto && known_.contains(id) && originals.size() < known_.size();
         id = known_[id].parent) {
      originals.push_back(id);
    }
    for (auto one = rebase_->picks.rbegin(); one != rebase_->picks.rend(); ++one) {
      const auto& entry = *one->entry;
      auto replaced = entry.old_id;
      if (!one->joins_previous) {
        const auto original = std::ranges::find_if(
            originals, [&](const std::string& id) { return known_[id].subject == one->subject; });
        if (original == originals.end()) continue;
        replaced = *original;
        originals.erase(original);
      }
      commits_.push_back({checkout_, entry.new_id, replaced, entry.time, entry.time});
    }
    rebase_.reset();
  }

  const std::string& checkout_;
  std::vector<made_commit> commits_;
  std::vector<timestamp> ends_;  ///< Of the work that each commit so far has taken.
  std::map<std::string, known_commit> known_;
  std::optional<rebase> rebase_;
};

}  // namespace

std::vector<made_commit> commits_in(std::span<const reflog_entry> log,
                                    const std::string& checkout) {
  if (log.empty()) return {};
  commit_reader reader{checkout, log.front()};
  for (const auto& entry : log) reader.read(entry);
  return reader.take();
}

}  // namespace budi
