#include "actors/providers/claude_code/keys.hpp"

#include <algorithm>
#include <bitset>

#include "messages/basics/hash.hpp"

namespace budi::claude_code {

namespace {

using namespace std::chrono_literals;

/// Real ids are long and random.
bool looks_unique(std::string_view id) {
  constexpr int distinct = 8;
  if (id.size() < 20) return false;
  std::bitset<256> seen;
  int count = 0;
  for (auto c = id.rbegin(); c != id.rend() && *c != '_' && count < distinct; ++c) {
    auto was_seen = seen[static_cast<unsigned char>(*c)];
    count += was_seen ? 0 : 1;
    was_seen = true;
  }
  return count == distinct;
}

/// Whether the request's id says more than the message's, which may be a word or all zeros.
bool goes_by_request(const record& line) {
  if (line.request_id.empty() || looks_unique(line.message_id)) return false;
  const bool is_numbered = line.message_id.find_first_of("123456789") != std::string_view::npos;
  return !is_numbered || looks_unique(line.request_id);
}

/// 0 for a line that has none.
std::int64_t prompt_counts(const token_counts& t) {
  return t.prompt() == 0 ? 0 : hash_of(t.input, t.cache_read, t.cache_write);
}

bool prompts_agree(const token_counts& a, const token_counts& b) {
  return a.prompt() == 0 || b.prompt() == 0 ||
         (a.input == b.input && a.cache_read == b.cache_read && a.cache_write == b.cache_write);
}

}  // namespace

/// Whether the next line under the same id is another call's, and not more of this one.
bool call_keys::seen_call::is_followed_by(const token_counts& next, timestamp when,
                                          bool unique_id) const {
  const bool agree = prompts_agree(tokens, next);
  const bool repeats = agree && (next.output == tokens.output || next.total() == 0);
  if (repeats && (unique_id || when <= time)) return false;
  if (when - time > 1h) return true;
  if (agree && unique_id) return false;
  if (since == interlude::prompt) return true;
  if (agree) {
    const bool answers_tool = since == interlude::tool_result && next.prompt() == 0;
    return !repeats && (finished || next.output < tokens.output || answers_tool);
  }
  // An estimate comes with a reply's first piece, and the real counts with its last.
  const bool was_first_piece = !finished && (tokens.output <= 1 || unique_id);
  const bool goes_on =
      next.output > tokens.output || (tokens.output == 0 && since == interlude::nothing);
  return next.prompt() != tokens.prompt() && !(was_first_piece && goes_on);
}

void call_keys::hear(interlude said) {
  for (auto& call : recent_) call.since = std::max(call.since, said);
}

/// It went by a gateway's counts alone. Its databases hold such keys, which must be withdrawn.
message_key call_keys::first_release_key(const record& line, std::string_view id,
                                         std::string_view line_id) {
  const auto plain = hash_of(provider_id, id);
  const auto counts = line.usage ? prompt_counts(line.usage->tokens) : 0;
  auto key = plain;
  if (line.request_id.empty() && !line.message_id.empty()) {
    if (last_id_ == plain && (counts == last_counts_ || counts == 0 || last_counts_ == 0)) {
      key = last_key_;
    } else if (last_id_ == plain || !looks_unique(id)) {
      key = counts == 0 ? hash_more(plain, line_id) : hash_more(plain, counts);
    }
  }
  if (counts != 0 || key != last_key_) last_counts_ = counts;
  last_id_ = plain;
  return last_key_ = key;
}

call_identity call_keys::next(const record& line, std::string_view line_id, timestamp time) {
  constexpr std::size_t remembered = 4;
  const auto given = !line.message_id.empty()   ? line.message_id
                     : !line.request_id.empty() ? line.request_id
                                                : line_id;
  const auto former = first_release_key(line, given, line_id);
  // With the message's id too, since a random one can happen to have few kinds of character.
  const bool by_both = !line.message_id.empty() && goes_by_request(line);
  const auto id = by_both ? hash_of(provider_id, line.request_id, line.message_id) : last_id_;
  const auto tokens = line.usage ? line.usage->tokens : token_counts{};
  const bool may_be_reused = line.request_id.empty() && !line.message_id.empty();
  const bool unique_id = !may_be_reused || looks_unique(given);
  // A fork keeps the time of what it copies, but not always the line's own id.
  const auto key_by_time = [&] {
    return hash_of(id, line.own_time.empty() ? line_id : line.own_time, prompt_counts(tokens));
  };

  seen_call call{id, unique_id ? id : key_by_time()};
  if (const auto seen = std::ranges::find(recent_, id, &seen_call::id); seen != recent_.end()) {
    // A random id that comes back after others is a replay.
    const bool is_replay = unique_id && seen + 1 != recent_.end();
    if (may_be_reused && !is_replay && seen->is_followed_by(tokens, time, unique_id)) {
      call.key = key_by_time();
    } else {
      call = *seen;
    }
    recent_.erase(seen);
  }

  call_identity found{.key = call.key, .provisional = call.key != id};
  if (prompts_agree(call.tokens, tokens)) {
    call.tokens = larger(call.tokens, tokens);
    found.edition = call.edition;
  } else if (tokens.output >= call.tokens.output || time > call.time) {
    call.tokens = tokens;
    found.edition = ++call.edition;
  }
  if (former != call.key && former != id) found.other_keys.push_back(former);
  if (found.provisional && key_by_time() != call.key) found.other_keys.push_back(key_by_time());

  call.time = time;
  call.finished = line.finished;
  call.since = interlude::nothing;
  if (recent_.size() >= remembered) recent_.erase(recent_.begin());
  recent_.push_back(call);
  return found;
}

}  // namespace budi::claude_code
