#include "storage/history/usage_sums.hpp"

#include <algorithm>
#include <span>
#include <tuple>
#include <utility>

#include "messages/basics/packing.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

/// A sum in its session, over the calls from `start` up to but not including `end`.
struct placed_sum {
  message* row;
  const whole_sum* whole;
  timestamp start;
  timestamp end;

  /// An inner sum is one of an outer one's calls. Of sums side by side, the charged one is first.
  auto order() const { return std::tuple{end - start, -whole->billed.value_or(-1), row->key}; }
};

std::span<message> between(std::span<message> session, timestamp start, timestamp end) {
  return {std::ranges::lower_bound(session, start, {}, &message::time),
          std::ranges::lower_bound(session, std::max(start, end), {}, &message::time)};
}

placed_sum place(message& row, const whole_sum& whole, std::span<message> session) {
  if (!whole.covers.only.empty()) return {&row, &whole, timestamp{}, end_of_time};
  if (const auto since = whole.covers.since) return {&row, &whole, *since + 1ms, row.time + 1ms};
  const auto later = between(session, row.time + 1ms, end_of_time);
  const auto next = std::ranges::find(later, message_kind::prompt, &message::kind);
  return {&row, &whole, row.time, next == later.end() ? end_of_time : next->time};
}

std::vector<message*> calls_of(const placed_sum& sum, std::span<message> session,
                               const std::map<message_key, placed_sum>& sums) {
  const auto& only = sum.whole->covers.only;
  std::vector<message*> calls;
  for (auto& m : between(session, sum.start, sum.end)) {
    const auto other = sums.find(m.key);
    const bool is_inside =
        !only.empty()
            ? std::ranges::count(only, m.key) > 0
            : other == sums.end() || other->second.end - other->second.start < sum.end - sum.start;
    if (m.is_billed() && is_inside && (!sum.whole->covers.one_model || m.model == sum.row->model))
      calls.push_back(&m);
  }
  return calls;
}

/// In proportion to their tokens, and adding up exactly.
void share_out(money charge, const std::vector<message*>& takers) {
  const auto weight = [](const message* m) { return std::max<std::int64_t>(m->tokens.total(), 1); };
  std::int64_t weights = 0;
  for (const auto* m : takers) weights += weight(m);
  for (auto* m : takers) {
    const auto share = static_cast<money>(static_cast<__int128>(charge) * weight(m) / weights);
    m->terms.billed = share;
    m->terms.billed_is_share = true;
    charge -= share;
    weights -= weight(m);
  }
}

/// A turn's calls may come from a source that knows neither the folder nor the prompt.
void inherit_place(message& call, const message& turn) {
  if (call.terms.host.empty()) call.terms.host = turn.terms.host;
  if (call.activity.value.empty()) call.activity = turn.activity;
  if (!call.context.cwd.empty()) return;
  auto subagent = std::move(call.context.subagent);
  call.context = turn.context;
  call.context.subagent = std::move(subagent);
  for (const auto& one : turn.tags) {
    if (one.label.key != tag_keys::tool && one.label.key != tag_keys::file) call.add(one);
  }
}

void settle_one(message& row, const whole_sum& whole, const std::vector<message*>& calls) {
  token_counts counted;
  auto calls_left = whole.calls;
  money paid = 0;
  std::vector<message*> takers;
  for (auto* call : calls) {
    if (!whole.covers.since) inherit_place(*call, row);
    counted += call->tokens;
    calls_left -= 1 + call->terms.further_calls;
    const auto& terms = call->terms;
    if (whole.billed && !terms.billed && (terms.host.empty() || terms.host == row.terms.host)) {
      takers.push_back(call);
    } else {
      paid += terms.billed.value_or(terms.agent_estimate.value_or(0));
    }
  }
  const auto left_of = [&](std::optional<money> amount) {
    return amount ? std::optional{std::max<money>(*amount - paid, 0)} : std::nullopt;
  };
  row.kind =
      whole.kind == message_kind::call && calls_left <= 0 ? message_kind::remainder : whole.kind;
  row.terms.further_calls = std::max<std::int64_t>(calls_left - 1, 0);
  row.tokens = tokens_left(whole.tokens, counted);
  row.terms.agent_estimate = left_of(whole.agent_estimate);
  row.terms.billed = left_of(whole.billed);
  if (takers.empty()) return;
  if (row.tokens.total() > 0) takers.push_back(&row);
  share_out(std::exchange(row.terms.billed, 0).value_or(0), takers);
}

}  // namespace

void usage_sums::record(const message& sum, row_id session) {
  const auto stored = db_.value<std::string>("SELECT whole FROM usage_sums WHERE key = ?", sum.key);
  auto whole = unpack<whole_sum>(stored.value_or(""));
  if (!stored || whole.kind == message_kind::reply) whole.kind = sum.kind;
  whole.covers = sum.covers.value_or(coverage{});
  whole.tokens = larger(whole.tokens, sum.tokens);
  whole.calls = std::max(whole.calls, 1 + sum.terms.further_calls);
  whole.billed = std::max(whole.billed, sum.terms.billed);
  whole.agent_estimate = std::max(whole.agent_estimate, sum.terms.agent_estimate);
  db_.run("INSERT OR REPLACE INTO usage_sums VALUES (?, ?, ?)", sum.key, session,
          blob{pack(whole)});
}

session_sums usage_sums::of_session(row_id session) {
  session_sums sums;
  for (auto row = db_.query("SELECT key, whole FROM usage_sums WHERE session = ?", session);
       row.next();) {
    sums.emplace(row.integer(0), unpack<whole_sum>(row.text(1)));
  }
  return sums;
}

void settle(std::vector<message>& session, const session_sums& sums) {
  std::map<message_key, placed_sum> placed;
  std::vector<placed_sum> in_order;
  for (auto& m : session) {
    if (const auto whole = sums.find(m.key); whole != sums.end())
      placed.emplace(m.key, in_order.emplace_back(place(m, whole->second, session)));
  }
  // Shares are worked out afresh, but for earlier ones: those came with a backup, without their
  // sum.
  const auto first =
      placed.empty() ? end_of_time : std::ranges::min(in_order, {}, &placed_sum::start).start;
  for (auto& m : between(session, first, end_of_time)) {
    if (std::exchange(m.terms.billed_is_share, false)) m.terms.billed.reset();
  }
  std::ranges::sort(in_order, {}, &placed_sum::order);
  for (const auto& sum : in_order) settle_one(*sum.row, *sum.whole, calls_of(sum, session, placed));
}

}  // namespace budi
