#include "messages/message.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "messages/basics/hash.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

constexpr std::array<std::string_view, 5> surfaces{"terminal", "vscode", "cursor", "jetbrains",
                                                   "unknown"};

constexpr std::array counts{&token_counts::input, &token_counts::output, &token_counts::cache_write,
                            &token_counts::cache_read, &token_counts::cache_write_1h};

auto ownership(const message& m) { return std::tie(m.standing, m.time, m.session); }

/// Between equals, a known value beats a missing one and the alphabet settles the rest.
bool is_better(const std::string& value, const std::string& than) {
  return !value.empty() && (than.empty() || value < than);
}

void take_repository(work_context& kept, const work_context& other) {
  kept.repo_id = other.repo_id;
  kept.repo_hash = other.repo_hash;
}

void take_branch(work_context& kept, const work_context& other) {
  kept.branch = other.branch;
  kept.ticket = other.ticket;
}

/// For copies of equal standing, typically one line read twice. What was learnt from a checkout
/// the first time survives that checkout's deletion.
void merge_equals(message& kept, const message& other) {
  auto& ours = kept.context;
  const auto& theirs = other.context;
  if (is_better(theirs.cwd, ours.cwd)) {
    ours.cwd = theirs.cwd;
    take_repository(ours, theirs);
  } else if (ours.cwd == theirs.cwd && ours.repo_id.empty() &&
             (ours.repo_hash.empty() || !theirs.repo_id.empty())) {
    take_repository(ours, theirs);
  }
  // The reflog's word for the call's own time corrects, and an earlier one only fills a gap.
  const auto known_at = other.hints.branch_time;
  if (known_at ? known_at >= other.time || ours.branch.empty()
               : is_better(theirs.branch, ours.branch))
    take_branch(ours, theirs);
  if (ours.subagent.empty() || (ours.subagent == unnamed_subagent && !theirs.subagent.empty())) {
    ours.subagent = theirs.subagent;
  }
  kept.thread = std::max(kept.thread, other.thread);
  ours.surface = std::min(ours.surface, theirs.surface);
  if (is_better(other.activity.value, kept.activity.value)) kept.activity = other.activity;
}

void take_ownership(message& kept, const message& owner) {
  auto context = owner.context;
  if (context.repo_hash.empty() && context.cwd == kept.context.cwd) {
    take_repository(context, kept.context);
  }
  kept.context = std::move(context);
  kept.standing = owner.standing;
  kept.time = owner.time;
  kept.session = owner.session;
  kept.thread = owner.thread;
  kept.activity = owner.activity;
  kept.hints.remote = owner.hints.remote;
  kept.hints.branch_time = owner.hints.branch_time;
  kept.hints.detached = owner.hints.detached;
  if (!owner.model.empty()) kept.model = owner.model;
}

/// A call's own charge beats a share of a sum's.
auto charge_rank(const billing_terms& terms) {
  return std::pair{terms.billed && !terms.billed_is_share, terms.billed};
}

void merge_usage(message& kept, const message& other) {
  if (other.edition < kept.edition) return;
  auto& terms = kept.terms;
  if (other.edition > kept.edition) {
    kept.edition = other.edition;
    kept.tokens = {};
    terms = {};
  }
  kept.tokens = larger(kept.tokens, other.tokens);
  terms.tier = std::max(terms.tier, other.terms.tier);
  terms.fast = terms.fast || other.terms.fast;
  terms.us_only = terms.us_only || other.terms.us_only;
  terms.spans_calls = terms.spans_calls || other.terms.spans_calls;
  terms.web_searches = std::max(terms.web_searches, other.terms.web_searches);
  terms.further_calls = std::max(terms.further_calls, other.terms.further_calls);
  if (charge_rank(other.terms) > charge_rank(terms)) {
    terms.billed = other.terms.billed;
    terms.billed_is_share = other.terms.billed_is_share;
  }
  terms.agent_estimate = std::max(terms.agent_estimate, other.terms.agent_estimate);
  if (is_better(other.terms.host, terms.host)) terms.host = other.terms.host;
}

bool is_file(const tag& t) { return t.label.key == tag_keys::file; }

}  // namespace

std::optional<money> from_dollars(double dollars) {
  constexpr double absurd = 1e6;
  if (std::isnan(dollars) || dollars < 0 || dollars > absurd) return std::nullopt;
  return std::llround(dollars * one_dollar);
}

service_tier parse_service_tier(std::string_view name) {
  if (name == "priority" || name == "fast") return service_tier::priority;
  if (name == "flex") return service_tier::flex;
  return name == "batch" ? service_tier::batch : service_tier::standard;
}

token_counts less(const token_counts& a, const token_counts& b) {
  token_counts rest;
  for (const auto count : counts) rest.*count = std::max<std::int64_t>(a.*count - b.*count, 0);
  return rest;
}

token_counts larger(const token_counts& a, const token_counts& b) {
  token_counts most;
  for (const auto count : counts) most.*count = std::max(a.*count, b.*count);
  return most;
}

token_counts& operator+=(token_counts& sum, const token_counts& more) {
  for (const auto count : counts) sum.*count += more.*count;
  return sum;
}

token_counts tokens_left(const token_counts& whole, const token_counts& counted) {
  auto rest = less(whole, counted);
  auto room = std::max<std::int64_t>(whole.prompt() - counted.prompt(), 0);
  for (auto* count : {&rest.cache_read, &rest.cache_write, &rest.input}) {
    *count = std::min(*count, room);
    room -= *count;
  }
  return rest;
}

token_counts split_inclusive_input(std::int64_t input, std::int64_t output,
                                   std::int64_t cache_write, std::int64_t cache_read) {
  cache_read = std::min(cache_read, input);
  cache_write = std::min(cache_write, input - cache_read);
  return {input - cache_read - cache_write, output, cache_write, cache_read};
}

std::string_view name_of(surface value) { return surfaces.at(static_cast<std::size_t>(value)); }

std::optional<surface> parse_surface(std::string_view name) {
  const auto* found = std::ranges::find(surfaces, name);
  if (found == surfaces.end()) return std::nullopt;
  return static_cast<surface>(found - surfaces.begin());
}

std::vector<std::string> surface_names() { return {surfaces.begin(), surfaces.end()}; }

std::string_view name_of(tag_detail value) {
  constexpr std::array<std::string_view, 9> names{"",      "success", "error",  "denied", "retry",
                                                  "retry", "low",     "medium", "high"};
  return names.at(static_cast<std::size_t>(value));
}

std::string_view ticket_prefix_of(std::string_view ticket) {
  const auto dash = ticket.find('-');
  return ticket.substr(0, dash == std::string_view::npos ? 0 : dash);
}

std::string_view ticket_source_of(std::string_view ticket) {
  if (ticket.empty()) return "";
  return ticket_prefix_of(ticket).empty() ? "branch_numeric" : "branch";
}

tag plain_tag(std::string_view key, std::string value, tag_detail detail) {
  const auto ref = static_cast<std::int32_t>(hash_of(key, value));
  return {ref, {std::string{key}, std::move(value), detail}};
}

thread_id thread_named(std::string_view id) {
  if (id.empty()) return main_thread;
  return std::clamp<thread_id>(static_cast<thread_id>(hash_bytes(id)), 1, no_thread - 1);
}

void message::add(tag added) {
  const auto at = std::ranges::lower_bound(tags, added.ref, {}, &tag::ref);
  if (at != tags.end() && at->ref == added.ref) {
    at->label.detail = std::max(at->label.detail, added.label.detail);
    at->result_bytes = std::max(at->result_bytes, added.result_bytes);
    if (added.partner != 0 && (at->partner == 0 || added.partner < at->partner))
      at->partner = added.partner;
    return;
  }
  tags.insert(at, std::move(added));
  if (tags.size() <= limits::files_per_call) return;
  if (std::ranges::count_if(tags, is_file) > std::ptrdiff_t{limits::files_per_call}) {
    tags.erase(std::ranges::max_element(tags, {}, [](const tag& t) {
      return is_file(t) ? std::string_view{t.label.value} : std::string_view{};
    }));
  }
}

void merge(message& kept, const message& other) {
  for (const auto& added : other.tags) kept.add(added);
  if (other.kind == message_kind::amendment) return;
  // Another tool's figures count only until a transcript has been seen.
  if (other.standing == standing::imported && kept.standing != standing::imported) return;
  if (kept.standing == standing::imported && other.standing != standing::imported) {
    kept.tokens = {};
    kept.terms = {};
  }
  if (kept.kind == message_kind::reply) kept.kind = other.kind;
  if (!kept.covers) kept.covers = other.covers;
  std::string corrected_model;
  if (kept.edition != other.edition)
    corrected_model = kept.edition > other.edition ? kept.model : other.model;
  merge_usage(kept, other);
  if (ownership(other) < ownership(kept)) {
    take_ownership(kept, other);
  } else if (ownership(other) == ownership(kept)) {
    merge_equals(kept, other);
    // A record that is updated in place may learn its real model late.
    if (!other.model.empty()) kept.model = other.model;
  }
  if (!corrected_model.empty()) kept.model = std::move(corrected_model);
  if (kept.model.empty()) kept.model = other.model;
}

}  // namespace budi
