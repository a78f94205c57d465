#include "storage/git/branch_history.hpp"

#include <algorithm>

#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "storage/git/reflog.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

constexpr std::string_view heads = "refs/heads/";
constexpr auto npos = std::string_view::npos;

bool is_commit_id(std::string_view name, std::size_t shortest) {
  return name.size() >= shortest && name.find_first_not_of("0123456789abcdef") == npos;
}

std::string branch_in(std::string_view ref) {
  return std::string{ref.starts_with(heads) ? ref.substr(heads.size()) : ""};
}

/// An entry at which HEAD may have changed its branch. Git writes down exactly what it leaves,
/// but what it goes to only as it was typed, which may be a tag or a commit.
struct head_move {
  timestamp time;
  std::optional<std::string> before;
  std::optional<std::string> after;
  bool after_is_typed = false;
  bool starts_rebase = false;
  bool ends_rebase = false;
  std::string old_id;
  std::string new_id;
};

std::optional<head_move> move_in(const reflog_entry& entry) {
  const std::string_view message = entry.message;
  const auto action = message.substr(0, message.find(": "));
  const auto detail = message.substr(std::min(action.size() + 2, message.size()));
  const auto words = split(detail, ' ');
  head_move move{.time = entry.time, .old_id = entry.old_id, .new_id = entry.new_id};
  const bool is_rebase = action.starts_with("rebase") || action.starts_with("pull");
  const bool is_own_text = action.ends_with(')') || action.starts_with("rebase");
  if (action == "checkout" && detail.starts_with("moving from ") && words.size() >= 5) {
    move.before = is_commit_id(words[2], 40) ? "" : words[2];
    move.after = words[4];
    move.after_is_typed = true;
  } else if (action == "Branch" && detail.starts_with("renamed ") && words.size() == 4) {
    move.before = branch_in(words[1]);
    move.after = branch_in(words[3]);
  } else if (is_rebase && action.ends_with("(start)")) {
    move.after = "";
    move.starts_rebase = true;
  } else if (is_rebase && is_own_text && detail.starts_with("returning to ") && words.size() == 3) {
    move.before = "";
    move.after = branch_in(words[2]);
    move.ends_rebase = true;
  } else if (action == "rebase" && detail.starts_with("checkout ") && words.size() == 2) {
    move.after = words[1];  // The branch that it was given needed no rebasing.
    move.after_is_typed = true;
  } else if (action.ends_with("(abort)")) {
    move.before = "";
  } else if (!message.empty() && action != "commit (initial)") {
    return std::nullopt;
  }
  return move;  // The last two are all that `symbolic-ref` and an orphan branch leave.
}

/// The branch meant by a name that was typed to reach the commit `id`, or empty text. It may have
/// been deleted since.
std::string branch_meant_by(const std::string& name, const std::string& id,
                            const std::vector<head_move>& moves, const checkout& git) {
  const auto names_it = [&](const head_move& move) {
    return move.before == name || (move.after == name && !move.after_is_typed);
  };
  if (git.has_ref(std::string{heads} + name) || std::ranges::any_of(moves, names_it)) return name;
  const bool is_other = (is_commit_id(name, 4) && id.starts_with(name)) ||
                        name.find_first_of("~^@:") != npos || name.ends_with("HEAD") ||
                        name.starts_with("refs/") || name.starts_with("origin/") ||
                        git.has_ref("refs/tags/" + name) || git.has_ref("refs/remotes/" + name);
  return is_other ? "" : name;
}

/// After `earlier`, where `left` is what the next move says that it left.
std::optional<std::string> branch_between(const head_move& earlier, std::optional<std::string> left,
                                          const std::vector<head_move>& moves,
                                          const checkout& git) {
  if (!earlier.after || left == "" || left == earlier.after) return left;
  // `git gc` prunes entries from the middle, and with them the time at which one became the other.
  if (left) return std::nullopt;
  return earlier.after_is_typed ? branch_meant_by(*earlier.after, earlier.new_id, moves, git)
                                : *earlier.after;
}

/// A rebase does not say where it started. Its end says which branch it was of, or, if there is no
/// end, that there was none.
std::optional<std::string> rebased_branch(const head_move* next, const checkout& git) {
  if (next != nullptr) return next->ends_rebase ? next->after : next->before;
  for (const auto* state : {"rebase-merge", "rebase-apply"}) {
    const auto name = read_text_if_possible(git.git_dir / state / "head-name");
    if (!name.empty()) return branch_in(trim(name));
  }
  return "";
}

/// False if the branch's own log shows that HEAD cannot have been on it at that commit.
bool may_have_been_at(const std::string& branch, const std::string& id, const checkout& git) {
  const auto log = read_text_if_possible(git.common_dir / "logs" / heads / branch);
  return log.empty() || contains(log, id);
}

/// A new worktree logs its first `reset` only if it is on a branch.
bool began_detached(const std::vector<reflog_entry>& log) {
  return log[0].is_first() && log[0].message.empty() &&
         (log.size() < 2 || log[1].message != "reset: moving to HEAD");
}

timestamp time_of_head_file(const checkout& git) {
  const auto stamp = has_reftable(git.git_dir) ? std::nullopt : stamp_of(git.git_dir / "HEAD");
  return stamp ? from_epoch_ms(stamp->modified_ns / 1'000'000) : end_of_time;
}

}  // namespace

branch_history::branch_history(const checkout& git) {
  const auto log = log_of_head(git);
  const auto current = git.current_branch();
  is_logged_ = !log.empty();
  if (!is_logged_) {
    // Git writes HEAD only to switch. The margin is for the call that made the repository.
    periods_ = {{time_of_head_file(git) - 1min, current}};
    return;
  }
  // Before a clone or a new worktree nothing was checked out, but a first commit has its branch.
  const bool began_here = log[0].is_first() && log[0].message.starts_with("commit (initial)");
  std::vector<head_move> moves{{began_here ? timestamp{} : log[0].time}};
  for (const auto& entry : log) {
    auto move = move_in(entry);
    if (!move || (&entry == log.data() && !move->after)) continue;
    // A rebase with nothing to do logs its checkout twice if HEAD was on that branch already.
    const bool is_twice = &entry != &log.back() && (&entry + 1)->message == entry.message &&
                          (&entry + 1)->time == entry.time;
    if (is_twice && !move->before && move->after_is_typed) move->before = move->after;
    move->time = std::max(move->time, moves.back().time);
    moves.push_back(std::move(*move));
  }
  for (std::size_t i = 0; i < moves.size(); ++i) {
    const auto move_after = [&](std::size_t steps) {
      return i + steps < moves.size() ? &moves[i + steps] : nullptr;
    };
    const auto* next = move_after(1);
    auto branch = branch_between(moves[i], next == nullptr ? current : next->before, moves, git);
    if (next != nullptr && next->starts_rebase) {
      const auto rebased = rebased_branch(move_after(2), git);
      const bool could_be = !(i == 0 && began_detached(log)) &&
                            may_have_been_at(rebased.value_or(""), next->old_id, git);
      if (rebased == "" || (!branch && could_be)) branch = rebased;
    }
    periods_.push_back({moves[i].time, std::move(branch)});
  }
  if (!periods_.back().branch)
    periods_.push_back({std::max(time_of_head_file(git), periods_.back().since), current});
}

branch_history::period branch_history::at(timestamp time) const {
  const auto next = std::ranges::upper_bound(periods_, time, {}, &period::since);
  return next == periods_.begin() ? period{} : *std::prev(next);
}

bool branch_history::was_never_on(const std::string& branch) const {
  return is_logged_ &&
         std::ranges::none_of(periods_, [&](const period& one) { return one.branch == branch; });
}

std::int64_t branch_history::version_of(const checkout& git) {
  std::int64_t version = 0;
  for (const auto* file : {"HEAD", "logs/HEAD", "reftable/tables.list"})
    version = hash_of(version, mark_of(stamp_of(git.git_dir / file)));
  return version;
}

}  // namespace budi
