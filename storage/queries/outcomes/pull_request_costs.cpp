#include "storage/queries/outcomes/pull_request_costs.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <unordered_map>

#include "messages/basics/text.hpp"
#include "storage/git/remotes.hpp"
#include "storage/history/delivery_tables.hpp"
#include "storage/history/rollup_entry.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/queries/outcomes/timeline.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

bool is_long_lived(std::string_view branch) {
  constexpr std::array<std::string_view, 14> names{
      "",     "main",   "master",  "trunk", "develop",    "development", "dev",
      "next", "stable", "staging", "prod",  "production", "release",     "gh-pages"};
  const auto name = lower_case(branch);
  return std::ranges::count(names, name) > 0 || name.starts_with("release/") ||
         name.starts_with("releases/");
}

std::string repository_of(const pull_request_link& link) {
  return link.name.substr(0, link.name.rfind('#'));
}

/// A link, with what history knows of where it was made.
struct placed_link : pull_request_link {
  row_id session_row = 0;
  work_context place = {};
  /// False where the branch is not the pull request's alone, so that only its session counts.
  bool has_own_branch = false;

  bool is_place_of(const work_context& context) const {
    if (context.branch != branch) return false;
    if (!context.repo_hash.empty() && context.repo_hash == place.repo_hash) return true;
    if (!context.repo_id.empty())
      return comparable_repository(context.repo_id) == comparable_repository(repository_of(*this));
    // Its checkout was gone when it was read.
    return context.repo_hash.empty() && !cwd.empty() && !context.cwd.empty() &&
           (path_below(cwd, context.cwd) || path_below(context.cwd, cwd));
  }
};

class pull_request_timelines {
 public:
  explicit pull_request_timelines(database& db) : db_(db), names_(db) {
    for (auto& link : load_pull_requests(db)) links_.push_back(placed(std::move(link)));
    for (std::size_t i = 0; i < links_.size(); ++i) {
      const auto& link = links_[i];
      (link.has_own_branch ? by_branch_[link.branch] : by_session_[link.session_row]).push_back(i);
    }
  }

  const timeline& of(row_id session, row_id context) {
    const auto [entry, added] = branch_lines_.try_emplace(context);
    if (added) entry->second = line_of_branch(names_.context_of(context));
    if (!entry->second.empty() || !by_session_.contains(session)) return entry->second;
    const auto [own, is_new] = session_lines_.try_emplace({session, context});
    if (is_new) {
      for (const auto i : by_session_[session]) {
        if (links_[i].branch == names_.context_of(context).branch)
          own->second.push_back({links_[i].time, i});
      }
    }
    return own->second;
  }

  std::vector<std::string> keys(std::size_t row) const {
    const auto& link = links_[row];
    return {link.name, link.branch, format_timestamp(link.time),
            link.has_own_branch ? "branch" : "session"};
  }

 private:
  placed_link placed(pull_request_link stored) {
    placed_link link{std::move(stored)};
    link.session_row =
        db_.value<row_id>(
               "SELECT id FROM sessions WHERE session_id = ? AND provider = 'claude_code'",
               link.session)
            .value_or(0);
    const auto context = db_.value<row_id>(
        "SELECT context FROM messages CROSS JOIN contexts c ON c.id = context WHERE session = ? "
        "AND "
        "time <= ? AND cwd = ? ORDER BY time DESC LIMIT 1",
        link.session_row, link.time, link.cwd);
    if (context) link.place = names_.context_of(*context);
    // A fork has another owner but the same name. Any other is some other project's pull request.
    const auto& repo = link.place.repo_id;
    const bool is_foreign =
        !repo.empty() &&
        !equals_ignoring_case(after_last(repo, '/'), after_last(repository_of(link), '/'));
    link.has_own_branch = !is_foreign && !link.is_default_branch && !is_long_lived(link.branch);
    return link;
  }

  timeline line_of_branch(const work_context& context) {
    timeline line;
    const auto found = by_branch_.find(context.branch);
    if (found == by_branch_.end()) return line;
    for (const auto i : found->second) {
      if (!links_[i].is_place_of(context)) continue;
      if (!line.empty()) line.back().until = handover(line.back().row.value_or(0), i);
      line.push_back({end_of_time, i});
    }
    return line;
  }

  /// When a branch's name passed from one pull request to the next: at the longest break in the
  /// work after the first was opened, and before the session that opened the second set to work.
  timestamp handover(std::size_t from, std::size_t to) {
    const auto& earlier = links_[from];
    const auto& later = links_[to];
    const auto [entry, added] = handovers_.try_emplace({from, to}, earlier.time);
    auto& moment = entry->second;
    if (!added) return moment;
    auto last = slot_of(earlier.time);
    std::int64_t longest = 0;
    const auto reach = [&](std::int64_t slot) {
      if (slot - last > longest) {
        longest = slot - last;
        moment = start_of_slot(last + 1) - 1ms;
      }
      last = slot;
    };
    for (auto row = db_.query(
             "SELECT slot, session, context FROM message_rollups_quarter_hourly WHERE tag_key = '' "
             "AND slot BETWEEN ? AND ? AND +context IN (SELECT id FROM contexts WHERE git_branch = "
             "?) ORDER BY slot",
             last, slot_of(later.time), later.branch);
         row.next();) {
      if (!later.is_place_of(names_.context_of(row.integer(2)))) continue;
      reach(row.integer(0));
      if (row.integer(1) == later.session_row) return moment;
    }
    reach(slot_of(later.time));
    return moment;
  }

  database& db_;
  dictionary names_;
  std::vector<placed_link> links_;  ///< In order of time, as are the positions in the next two.
  std::map<std::string, std::vector<std::size_t>> by_branch_;
  std::unordered_map<row_id, std::vector<std::size_t>> by_session_;
  std::unordered_map<row_id, timeline> branch_lines_;  ///< By context.
  std::map<std::pair<row_id, row_id>, timeline> session_lines_;
  std::map<std::pair<std::size_t, std::size_t>, timestamp> handovers_;
};

}  // namespace

report run_pull_requests(database& db, const usage_filter& filter) {
  const transaction snapshot{db, transaction::reading};
  pull_request_timelines lines{db};
  return divide_by_time(
      db, filter,
      [&](row_id session, row_id context) -> const timeline& { return lines.of(session, context); },
      [&](std::size_t row) { return lines.keys(row); });
}

fields describe_pull_request(const report_row& row, database& /*db*/) {
  auto keys = row.keys;
  keys.resize(pull_request_key::covers + 1);
  const auto& name = keys[pull_request_key::name];
  return {{"pull_request", or_untagged(name)},
          {"repo_id", or_untagged(name.substr(0, name.rfind('#')))},
          {"git_branch", or_untagged(keys[pull_request_key::branch])},
          {"opened_at", keys[pull_request_key::time]},
          {"covers", keys[pull_request_key::covers]}};
}

}  // namespace budi
