#include "storage/history/growth.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "messages/basics/hash.hpp"

namespace budi {

namespace {

/// Takes as much of `wanted` out of `room` as there is.
usage_amount take_from(usage_amount& room, usage_amount wanted) {
  for_each_figure(wanted, room, [](auto& a, auto b) { a = std::min(a, b); });
  room = excess(room, wanted);
  wanted.tokens.cache_write_1h = std::min(wanted.tokens.cache_write_1h, wanted.tokens.cache_write);
  return wanted;
}

bool has_fallen(const usage_amount& now, const usage_amount& before) {
  return now.tokens.total() < before.tokens.total();
}

std::int64_t counter_of(const total_part& part) {
  return part.is_per_model ? hash_of(part.model, part.subagent) : 0;
}

allotment own_row(const running_total& reading, total_part part, const usage_amount& used) {
  const auto key = hash_more(key_of(reading), counter_of(part));
  part.used = used.tokens.total() > 0 || used.web_searches > 0 ? used : usage_amount{};
  // Whatever else is unknown, it took a call.
  if (part.used != usage_amount{}) part.used.calls = std::max<std::int64_t>(used.calls, 1);
  return {key, reading.time, std::move(part)};
}

/// How much of a total has been accounted for. Usage can move from one counter to another, and a
/// counter may spell its model otherwise than the calls do, so the whole caps each of them.
class ledger {
 public:
  void add(std::int64_t counter, const usage_amount& used) {
    by_counter_[counter] += used;
    whole_ += used;
  }
  void add(const running_total& reading) {
    for (const auto& part : reading.parts) add(counter_of(part), part.used);
  }
  const usage_amount& whole() const { return whole_; }

  /// Accounts for all of the reading, and returns what was new of each part.
  std::vector<usage_amount> catch_up(const running_total& reading) {
    const auto& parts = reading.parts;
    std::vector<usage_amount> growths(parts.size());
    std::multimap<std::int64_t, std::size_t> smallest_first;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      auto& known = by_counter_[counter_of(parts[i])];
      growths[i] = excess(parts[i].used, known);
      known += growths[i];
      smallest_first.emplace(growths[i].tokens.total(), i);
    }
    const auto whole = reading.whole();
    auto room = excess(whole, whole_);
    room.tokens = tokens_left(whole.tokens, whole_.tokens);
    for (const auto& [size, i] : smallest_first) {
      growths[i] = take_from(room, growths[i]);
      whole_ += growths[i];
    }
    return growths;
  }

 private:
  std::map<std::int64_t, usage_amount> by_counter_;
  usage_amount whole_;
};

/// In equal shares that add up exactly.
void share_among(const std::vector<const message*>& replies, const total_part& part,
                 usage_amount left, std::vector<allotment>& out) {
  auto count = std::ssize(replies);
  for (const auto* reply : replies) {
    auto& share = out.emplace_back(allotment{reply->key, std::nullopt, part}).part;
    for_each_figure(share.used, left, [&](auto& a, auto b) { a = b / count; });
    left = excess(left, share.used);
    --count;
    if (part.used.calls == 0) share.used.calls = 1;
  }
}

std::vector<allotment> share_growth(std::span<const running_total> readings,
                                    std::span<const message> session) {
  // An agent may update its total a moment before it logs the reply.
  constexpr std::chrono::seconds slack{1};
  std::set<message_key> own_rows;
  for (const auto& reading : readings) {
    for (const auto& part : reading.parts) own_rows.insert(own_row(reading, part, {}).key);
  }
  std::vector<allotment> allotments;
  std::vector<const message*> waiting;
  ledger known;
  auto next = session.begin();
  for (const auto& reading : readings) {
    for (; next != session.end() && next->time <= reading.time + slack; ++next) {
      if (next->terms.spans_calls && !own_rows.contains(next->key)) waiting.push_back(&*next);
    }
    // A lower total without a new reply is an old copy of the file.
    if (reading.kind == total_kind::restarting && !waiting.empty() &&
        has_fallen(reading.whole(), known.whole()))
      known = {};
    const auto growths = known.catch_up(reading);
    for (std::size_t i = 0; i < growths.size(); ++i) {
      const auto& part = reading.parts[i];
      std::vector<const message*> replies;
      std::erase_if(waiting, [&](const message* reply) {
        const bool takes = growths[i].tokens.total() > 0 && part.subagent.empty() &&
                           (!part.is_per_model || reply->model == part.model);
        if (takes) replies.push_back(reply);
        return takes;
      });
      allotments.push_back(own_row(reading, part, replies.empty() ? growths[i] : usage_amount{}));
      share_among(replies, part, growths[i], allotments);
    }
  }
  share_among(waiting, {.used = {.calls = readings.back().whole().calls}}, {}, allotments);
  return allotments;
}

/// Accounts for what a session's first total began with. False if that cannot be known.
bool inherit(ledger& known, const running_total& first, std::span<const running_total> relatives) {
  const auto& lineage = first.lineage;
  const auto room = excess(first.whole(), known.whole());
  const running_total* base = nullptr;
  bool has_parent = lineage.branched && lineage.started <= lineage.branched;
  for (const auto& other : relatives) {
    // A fork that marks no copies still shows by a call from before its parent's total.
    has_parent = has_parent || (lineage.first_call && *lineage.first_call <= other.time);
    const auto whole = other.whole();
    if (other.time >= lineage.branched && less(whole.tokens, room.tokens).total() == 0 &&
        (base == nullptr || has_fallen(base->whole(), whole)))
      base = &other;
  }
  if (base != nullptr) known.add(*base);
  return base != nullptr || !has_parent;
}

/// A total is written as a run ends, and the next run begins with a prompt.
timestamp end_of_run(const running_total& reading, std::span<const message> session) {
  const auto later = std::ranges::upper_bound(session, reading.time, {}, &message::time);
  const auto next = std::ranges::find(later, session.end(), message_kind::prompt, &message::kind);
  return next == session.end() ? end_of_time : next->time;
}

/// False where a copy in another session was taken for the original.
bool has_its_calls(const running_total& reading, std::span<const message> session) {
  const auto last = reading.lineage.last_call;
  return last == 0 || std::ranges::find(session, last, &message::key) != session.end();
}

divided_total find_side_calls(std::span<const running_total> readings,
                              std::span<const message> session,
                              std::span<const running_total> relatives) {
  divided_total divided;
  ledger known;
  token_counts side_calls;
  bool has_older_calls = false;
  const running_total* previous = nullptr;
  auto next = session.begin();
  for (const auto& reading : readings) {
    const auto started = reading.lineage.started;
    if (previous != nullptr && previous->lineage.started != started &&
        has_fallen(reading.whole(), previous->whole())) {
      known = {};
      side_calls = {};
    }
    const bool by_model = std::ranges::all_of(reading.parts, &total_part::is_per_model);
    for (const auto end = end_of_run(reading, session); next != session.end() && next->time < end;
         ++next) {
      if (!next->is_billed() || next->terms.spans_calls) continue;
      has_older_calls = has_older_calls || next->time < started;
      known.add(counter_of({.model = next->model, .is_per_model = by_model}),
                {.tokens = next->tokens, .web_searches = next->terms.web_searches});
    }
    const bool is_own = (previous != nullptr || inherit(known, reading, relatives)) &&
                        has_its_calls(reading, session);
    const auto rests = known.catch_up(reading);
    for (std::size_t i = 0; i < rests.size(); ++i) {
      auto row = own_row(reading, reading.parts[i], is_own ? rests[i] : usage_amount{});
      row.part.subagent = side_call;
      side_calls += row.part.used.tokens;
      divided.allotments.push_back(std::move(row));
    }
    auto counted = known.whole().tokens;
    if (side_calls.total() > reading.expected_rest) counted = less(counted, side_calls);
    divided.check = {reading.session, "", reading.time, reading.whole().tokens, counted};
    if (!is_own || has_older_calls) divided.check.reset();
    previous = &reading;
  }
  return divided;
}

}  // namespace

message_key key_of(const running_total& reading) {
  auto key = hash_of(reading.provider, reading.session, "total");
  for (const auto& part : reading.parts) {
    const auto& t = part.used.tokens;
    key = hash_of(key, counter_of(part), t.input, t.output, t.cache_write, t.cache_read);
  }
  return key;
}

divided_total divide(std::span<const running_total> readings, std::span<const message> session,
                     std::span<const running_total> relatives) {
  if (readings.empty()) return {};
  if (readings.front().kind == total_kind::beside_calls)
    return find_side_calls(readings, session, relatives);
  return {share_growth(readings, session)};
}

}  // namespace budi
