#include "actors/enrichers/git_enricher.hpp"

#include <algorithm>

#include "actors/enrichers/file_paths.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

/// The reflog counts whole seconds. A switch in the same second as a call that used a tool was
/// that tool's doing, so it came after the call, as live tailing would have seen.
timestamp time_for_reflog(const message& m) {
  const bool used_tool =
      std::ranges::any_of(m.tags, [](const tag& t) { return t.label.key == tag_keys::tool; });
  return used_tool ? std::chrono::floor<std::chrono::seconds>(m.time) - std::chrono::milliseconds{1}
                   : m.time;
}

}  // namespace

void git_enricher::use_rules(std::vector<place_rule> rules) {
  rules_ = std::move(rules);
  places_.clear();
}

const place& git_enricher::place_of(const message& m, timestamp now) {
  if (std::chrono::abs(now - cached_at_) > limits::git_cache_age) {
    constexpr std::size_t histories_kept = 256;
    places_.clear();
    recorded_.clear();
    restated_.clear();
    if (histories_.size() > histories_kept) histories_.clear();
    cached_at_ = now;
  }
  const auto& cwd = m.context.cwd;
  const auto& branch = m.context.branch;
  const auto [entry, added] = places_.try_emplace(cwd);
  auto& where = entry->second;
  if (added) where = find_place(cwd, rules_, env_, reader_);
  if (!where.is_doubtful || !where.git || branch.empty()) return where;
  // A branch that the checkout has never had shows that the folder was another repository.
  const auto [judged, is_new] = places_.try_emplace(cwd + '\0' + branch, where);
  if (!is_new) return judged->second;
  if (auto why = reader_.probe(where.git->root)) {
    judged->second = {.folder = cwd, .blocked = std::move(why)};
  } else if (branch != where.git->current_branch() && !where.git->has_ref("refs/heads/" + branch)) {
    const auto* history = history_of(*where.git, m, now);
    if (history == nullptr || history->was_never_on(branch))
      judged->second = {.folder = cwd, .root = cwd};
  }
  return judged->second;
}

void git_enricher::note_blocked(const message& m, const obstacle& why) {
  if (std::ranges::find(blocked_, m.context.cwd, &blocked_folder::cwd) == blocked_.end())
    blocked_.push_back({m.context.cwd, why});
}

bool git_enricher::can_read(const checkout& git, const message& m) {
  const auto why = reader_.probe(git.root);
  if (why) note_blocked(m, *why);
  return !why;
}

const branch_history* git_enricher::history_of(const checkout& git, const message& m,
                                               timestamp now) {
  auto& known = histories_[git.git_dir.generic_string()];
  const bool is_live = std::chrono::abs(now - m.time) < limits::live_call_age;
  if (known.history && !is_live && known.checked_at == cached_at_) return &*known.history;
  known.checked_at = cached_at_;
  const auto version = branch_history::version_of(git);
  if (known.history && known.version == version) return &*known.history;
  known.history.reset();
  if (!can_read(git, m)) return nullptr;
  known.version = version;
  return &known.history.emplace(git);
}

/// The user's git and ssh settings may be links into a folder that cannot be opened. The id then
/// stays as it is spelled.
const work_context& git_enricher::restated(const std::string& repo_id) {
  const auto [entry, added] = restated_.try_emplace(repo_id);
  if (!added) return entry->second;
  const auto read = std::make_shared<work_context>(work_context{.repo_id = repo_id});
  const auto blocked = reader_.run(env_.home() / ".gitconfig",
                                   [read, env = env_] { restate_repository(*read, env); });
  entry->second =
      blocked ? work_context{.repo_id = repo_id, .repo_hash = repository_hash(repo_id)} : *read;
  return entry->second;
}

void git_enricher::settle_repository(message& m, const place& where) {
  auto& context = m.context;
  if (m.restored && !where.is_mapped) {
    if (!contains(context.repo_id, "/")) return;
    const auto& today = restated(context.repo_id);
    context.repo_id = today.repo_id;
    context.repo_hash = today.repo_hash;
    return;
  }
  context.repo_id = where.repo_id;
  context.repo_hash = where.repo_hash;
  if (where.is_mapped || m.hints.remote.empty()) return;
  // A remote in the transcript is what was true then, and outlasts the checkout.
  const auto [spelled, added] = recorded_.try_emplace(m.hints.remote);
  if (added) spelled->second = normalise_remote(m.hints.remote);
  if (spelled->second.empty()) return;
  const auto& recorded = restated(spelled->second);
  context.repo_id = recorded.repo_id;
  context.repo_hash = recorded.repo_hash;
}

void git_enricher::settle_branch(message& m, const checkout& git, timestamp now) {
  auto& branch = m.context.branch;
  if (m.hints.detached || (!branch.empty() && !m.hints.branch_time)) return;
  const auto* history = history_of(git, m, now);
  if (history == nullptr) return;
  const auto then = history->at(time_for_reflog(m));
  if (!then.branch || (!branch.empty() && then.since <= m.hints.branch_time)) return;
  branch = *then.branch;
  m.hints.branch_time = m.time;
}

bool git_enricher::is_on_default_branch(const message& m, timestamp now) {
  const auto& git = place_of(m, now).git;
  return git && can_read(*git, m) && git->default_branch() == m.context.branch;
}

void git_enricher::enrich(message& m, timestamp now) {
  const auto& where = place_of(m, now);
  settle_repository(m, where);
  if (m.restored) return;
  if (where.blocked) note_blocked(m, *where.blocked);
  if (where.git) settle_branch(m, *where.git, now);
  if (!rules_.empty()) {
    for (auto& hint : m.hints.paths) hint.path = mapped_path(rules_, hint.path);
  }
  tag_files(m, where.folder, where.root);
}

}  // namespace budi
