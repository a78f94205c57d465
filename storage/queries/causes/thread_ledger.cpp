#include "storage/queries/causes/thread_ledger.hpp"

#include <algorithm>
#include <cmath>

namespace budi {

namespace {

using namespace std::chrono_literals;

/// Caches work in blocks of up to this size, so less may be left out with nothing amiss.
constexpr std::int64_t cache_block_tokens = 1024;

money at_rate(std::int64_t tokens, double rate) {
  return std::llround(static_cast<double>(tokens) * rate);
}

}  // namespace

void thread_ledger::settle(part& one) const {
  one.result.sum.cost += at_rate(one.tokens, meter_.paid - one.settled.paid);
  one.result.sum.later_calls += meter_.calls - one.settled.calls;
  one.settled = meter_;
}

void thread_ledger::resize(part& one, std::int64_t tokens) {
  settle(one);
  held_[one.kind] += tokens - one.tokens;
  size_ += tokens - one.tokens;
  one.tokens = tokens;
}

void thread_ledger::retire(part& one) {
  resize(one, 0);
  if (one.kind == cause::tool_results && one.result.sum.cost > 0)
    into_.results.push_back(one.result);
}

void thread_ledger::drop_parts() {
  for (auto& one : parts_) retire(one);
  parts_.clear();
}

/// Not every agent records a compaction. It shows as a prompt that has lost most of what followed
/// the base, and of which the cache knew no more than the base.
bool thread_ledger::is_rebuilt(const token_counts& tokens) const {
  const auto base = held_[cause::base_prompt];
  return tokens.prompt() < size_ && tokens.cache_read <= base &&
         2 * (tokens.prompt() - base) < size_ - base;
}

/// After a rewind, or when old reasoning or results were cleared. What came from the cache is
/// unchanged, so the loss lies after it, and is spread over the parts there.
void thread_ledger::trim(const token_counts& tokens) {
  auto& base = held_[cause::base_prompt];
  if (tokens.prompt() <= base) {
    drop_parts();
    size_ = base = tokens.prompt();
    return;
  }
  const auto lost = size_ - tokens.prompt();
  const auto open = size_ - std::max(base, tokens.cache_read);
  std::int64_t passed = 0;
  auto first = parts_.end();
  while (passed < open) {
    auto& one = *--first;
    const auto before = share_of(lost, passed, open);
    passed += one.tokens;
    resize(one, one.tokens - (share_of(lost, passed, open) - before));
    if (one.tokens == 0) retire(one);
  }
  parts_.erase(std::remove_if(first, parts_.end(), [](const part& one) { return one.tokens == 0; }),
               parts_.end());
}

miss_reason thread_ledger::reason_for(const thread_call& call, std::int64_t missed,
                                      bool rewritten) const {
  if (missed < cache_block_tokens && call.tokens.cache_read > 0) return miss_reason::prompt_tail;
  if (last_ && call.model != last_->model) return miss_reason::model_change;
  if (last_ && call.time - last_->time > (caches_for_an_hour_ ? 60min : 5min))
    return miss_reason::pause;
  return rewritten ? miss_reason::compaction : miss_reason::other;
}

void thread_ledger::pay_for_old(const thread_call& call, bool rewritten, prompt_view& view) {
  if (size_ == 0 || !call.is_selected) return;
  const auto paid = call.bill.paid_for_first(size_, call.tokens);
  const auto missed = size_ - call.tokens.cache_read;
  const auto& rate = call.bill.read_rate;
  const auto from_cache = missed > 0 && call.model_caches && rate ? at_rate(size_, *rate) : paid;
  // Less than a nano-dollar a token is rounding, where the cache is no cheaper than input.
  const auto carrying = paid - from_cache > std::max<std::int64_t>(missed, 2) ? from_cache : paid;
  auto& sum = into_.sum;
  std::int64_t passed = 0;
  money given = 0;
  held_.for_each([&](cause kind, std::int64_t tokens) {
    if (tokens == 0) return;
    const auto cost = share_of(carrying, passed += tokens, size_) - given;
    given += cost;
    sum.costs[kind] += cost;
    if (kind == cause::base_prompt) base_.cost += cost;
  });
  meter_.paid += static_cast<double>(carrying) / static_cast<double>(size_);
  ++meter_.calls;
  if (const auto beyond = size_ - long_context_tokens; beyond > 0)
    sum.long_contexts += {1, beyond, share_of(carrying, beyond, size_)};
  if (paid == carrying) return;

  const auto reason = reason_for(call, missed, rewritten);
  sum.costs[cause::cache_misses] += paid - carrying;
  sum.misses[reason] += {1, missed, paid - carrying};
  if (reason == miss_reason::pause && caches_for_an_hour_) ++sum.hour_long_pauses;
  if (reason == miss_reason::prompt_tail) return;
  view.miss = reason;
  view.miss_cost = paid - carrying;
}

/// Returns what the call paid for these tokens, if it is selected.
money thread_ledger::append(cause kind, std::int64_t tokens, const thread_call& call) {
  if (tokens == 0) return 0;
  const auto cost = call.is_selected ? call.bill.paid_for_first(size_ + tokens, call.tokens) -
                                           call.bill.paid_for_first(size_, call.tokens)
                                     : 0;
  into_.sum.costs[kind] += cost;
  held_[kind] += tokens;
  size_ += tokens;
  if (kind != cause::base_prompt)
    parts_.push_back({.kind = kind, .tokens = tokens, .settled = meter_});
  return cost;
}

void thread_ledger::append_results(std::int64_t tokens, const thread_call& call) {
  const auto results = last_ ? last_->results : std::span<const expected_result>{};
  std::int64_t whole = 0;
  for (const auto& one : results) whole += one.weight;
  std::int64_t passed = 0;
  for (const auto& one : results) {
    const auto before = share_of(tokens, passed, whole);
    const auto size = share_of(tokens, passed += one.weight, whole) - before;
    if (size == 0) continue;
    const auto cost = append(cause::tool_results, size, call);
    auto& result = parts_.back().result;
    result = {one.source, {{1, size, cost}}};
    result.source.is_large = one.is_weighed && size >= large_result_tokens;
  }
}

prompt_view thread_ledger::add(const thread_call& call) {
  const auto prompt = call.tokens.prompt();
  prompt_view view{.compacted = last_ && (call.after_compaction || is_rebuilt(call.tokens))};
  const bool rewritten = view.compacted || prompt < size_;
  if (view.compacted) drop_parts();
  if (prompt < size_) trim(call.tokens);
  pay_for_old(call, rewritten, view);

  const auto growth = prompt - size_;
  if (!last_) {
    base_ = {call.time, call.context, prompt, append(cause::base_prompt, growth, call)};
  } else if (view.compacted) {
    append(cause::summaries, growth, call);
  } else {
    const auto replied = std::min(growth, last_->tokens.output);
    append(cause::replies, replied, call);
    if (last_->results.empty()) append(cause::prompts, growth - replied, call);
    append_results(growth - replied, call);
  }
  if (call.is_selected) {
    into_.sum.costs[cause::output] += call.bill.output;
    into_.sum.costs[cause::other] += call.bill.rest;
  }
  if (call.tokens.cache_write > 0) caches_for_an_hour_ = call.tokens.cache_write_1h > 0;
  last_ = call;
  view.tokens = held_;
  return view;
}

std::optional<opening> thread_ledger::finish() {
  drop_parts();
  return base_.cost > 0 ? std::optional{base_} : std::nullopt;
}

}  // namespace budi
