#include "actors/enrichers/enricher_chain.hpp"

#include <algorithm>
#include <climits>

#include "actors/enrichers/ticket.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "net/log.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

void clean(std::string& text, std::size_t max_bytes = limits::name_bytes) {
  // Without an early exit, this becomes vector instructions.
  signed char lowest = SCHAR_MAX;
  for (const char c : text) lowest = std::min(lowest, static_cast<signed char>(c));
  if (text.size() > max_bytes || lowest <= ' ') text = clean_text(trim(text), max_bytes);
}

/// Whatever a transcript holds, what is stored is bounded, valid text.
void clean_identity(message& m) {
  clean(m.model);
  clean(m.terms.host);
  clean(m.context.cwd, limits::path_bytes);
  clean(m.context.subagent);
  for (auto& tagged : m.tags) clean(tagged.label.value);
  constexpr std::string_view heads = "refs/heads/";
  auto& branch = m.context.branch;
  if (branch.starts_with(heads)) branch.erase(0, heads.size());
  if (branch == "HEAD") {
    branch.clear();
    m.hints.detached = true;
  }
}

}  // namespace

std::string normalise_session_id(std::string_view id) {
  id = trim(id);
  for (const std::string_view prefix :
       {"", "cursor-", "claude-", "claude_code-", "windsurf-", "copilot-", "codex-"}) {
    if (id.starts_with(prefix) && is_uuid(id.substr(prefix.size()))) {
      return lower_case(id.substr(prefix.size()));
    }
  }
  return clean_text(id, limits::name_bytes);
}

void enricher_chain::enrich(message& m, timestamp now) {
  if (m.session != last_session_.first)
    last_session_ = {m.session, normalise_session_id(m.session)};
  m.session = last_session_.second;
  clean_identity(m);
  git_.enrich(m, now);
  clean(m.context.repo_id);
  clean(m.context.branch);
  if (m.context.branch != last_branch_) {
    last_branch_ = m.context.branch;
    last_ticket_ = ticket_from_branch(last_branch_);
  }
  m.context.ticket = last_ticket_;

  if (!m.is_billed()) return;
  for (const auto& rule : rules_) {
    if (rule.applies_to(m.context.repo_id)) m.add(plain_tag(rule.key, rule.value));
  }
}

void enricher_chain::enrich(deliveries& found, timestamp now) {
  for (auto& link : found.pull_requests) {
    message m{.kind = message_kind::amendment, .time = link.time, .session = link.session};
    m.context.cwd = link.cwd;
    m.context.branch = link.branch;
    // The reflog only fills a gap: the command that opens a pull request often leaves its branch.
    enrich(m, now);
    link.session = m.session;
    link.cwd = m.context.cwd;
    link.branch = m.context.branch;
    link.is_default_branch = link.is_default_branch || git_.is_on_default_branch(m, now);
  }
}

void enricher_chain::reload_rules() {
  const auto reload = [&](const auto& file, auto& known_stamp, const auto& load) {
    const auto stamp = stamp_of(file);
    try {
      if (std::exchange(known_stamp, stamp) != stamp) load();
    } catch (const failure& problem) {
      log_warning(problem.what());
    }
  };
  reload(tag_rules_file(env_), rules_stamp_, [&] {
    rules_.clear();
    rules_ = load_tag_rules(env_);
  });
  reload(place_rules_file(env_), places_stamp_, [&] { git_.use_rules(load_place_rules(env_)); });
}

void enricher_chain::enrich(std::span<message> messages, timestamp now) {
  if (std::exchange(rules_checked_at_, now) != now) reload_rules();
  for (auto& m : messages) enrich(m, now);
}

}  // namespace budi
