#include "actors/enrichers/git_enricher.hpp"

#include <algorithm>

#include "messages/limits.hpp"
#include "net/crypto.hpp"

namespace budi {

std::string repository_hash(std::string_view identity) { return "sha256:" + sha256_hex(identity); }

git_enricher::place& git_enricher::place_of(const std::string& cwd, timestamp now) {
  if (std::chrono::abs(now - cached_at_) > limits::git_cache_age) {
    places_.clear();
    cached_at_ = now;
  }
  const auto [entry, added] = places_.try_emplace(cwd);
  auto& where = entry->second;
  if (!added) return where;
  where.root = cwd;
  if (const auto root = find_checkout_root(cwd)) {
    const auto& git = where.git.emplace(checkout::at(*root));
    where.root = root->string();
    where.repo_hash = repository_hash(git.remote.empty() ? git.main_root.string() : git.remote);
  }
  return where;
}

void git_enricher::settle_branch(message& m, place& where, timestamp now) {
  auto& branch = m.context.branch;
  if (!where.git || m.hints.detached || (!branch.empty() && !m.hints.branch_time)) return;
  const bool live = std::chrono::abs(now - m.time) < limits::live_call_age;
  if (!where.switches || live) where.switches = where.git->switches();
  // The reflog says what was checked out at the time, so a late import agrees with live tailing.
  const auto next = std::ranges::upper_bound(*where.switches, m.time, {}, &branch_switch::time);
  if (branch.empty() && live && next == where.switches->end()) {
    branch = where.git->current_branch();
  } else if (next != where.switches->begin() &&
             (branch.empty() || std::prev(next)->time > m.hints.branch_time)) {
    branch = std::prev(next)->branch;
  }
}

const std::string& git_enricher::enrich(message& m, timestamp now) {
  auto& where = place_of(m.context.cwd, now);
  auto& context = m.context;
  // A remote in the transcript is what was true then, and outlasts the checkout.
  if (auto recorded = normalise_remote(m.hints.remote); !recorded.empty()) {
    context.repo_hash = repository_hash(recorded);
    context.repo_id = std::move(recorded);
  } else if (where.git) {
    context.repo_id = where.git->remote;
    context.repo_hash = where.repo_hash;
  }
  settle_branch(m, where, now);
  return where.root;
}

}  // namespace budi
