#include "storage/queries/causes/session_walk.hpp"

#include <algorithm>
#include <tuple>

namespace budi {

namespace {

/// Whether its counts are those of one prompt that continues a thread.
bool is_in_a_thread(const message& m, const work_context& context) {
  // The original budi's rows do not say which calls a subagent made.
  return m.calls() == 1 && !m.terms.spans_calls && m.thread != no_thread &&
         m.standing != standing::imported && context.subagent != "compaction" &&
         context.subagent != "side call";
}

/// A small request to another model, such as for a title, that its agent logs among the others.
bool is_aside(const thread_call& before, const thread_call& call, const thread_call& after) {
  return call.model != before.model && after.model == before.model &&
         2 * call.tokens.prompt() < before.tokens.prompt() &&
         after.tokens.prompt() >= before.tokens.prompt();
}

money cost_of(const call_bill& bill) {
  return bill.cache_read + bill.cache_write + bill.input + bill.output + bill.rest;
}

void join_equal_sources(std::vector<sourced_results>& results) {
  std::ranges::sort(results, {}, &sourced_results::source);
  std::size_t kept = 0;
  for (const auto& one : results) {
    if (kept > 0 && results[kept - 1].source == one.source) {
      results[kept - 1].sum += one.sum;
    } else {
      results[kept++] = one;
    }
  }
  results.resize(kept);
}

}  // namespace

call_bill session_walk::bill_of(const stored_message& stored) {
  if (!call_biller::needs_names(stored.value)) return biller_.bill_of(stored.value);
  auto named = stored.value;
  named.model = names_.model_of(stored.refs.model);
  named.context.provider = names_.context_of(stored.refs.context).provider;
  return biller_.bill_of(named);
}

void session_walk::expect_results(const stored_message& stored) {
  const auto& tags = stored.value.tags;
  const auto& labels = stored.refs.labels;
  const auto is = [&](std::size_t i, std::string_view key) {
    return names_.label_of(labels[i]).key == key;
  };
  std::size_t tools = 0;
  bool has_sizes = false;
  for (std::size_t i = 0; i < tags.size(); ++i) {
    if (is(i, tag_keys::tool)) ++tools;
    has_sizes = has_sizes || tags[i].result_bytes > 0;
  }
  for (std::size_t i = 0; i < tags.size(); ++i) {
    if (!is(i, tag_keys::tool)) continue;
    const auto first = results_.size();
    for (std::size_t j = 0; j < tags.size(); ++j) {
      const bool is_its_own =
          tools == 1 || tags[j].partner == tags[i].ref || tags[i].partner == tags[j].ref;
      if (j != i && is_its_own && is(j, tag_keys::file))
        results_.push_back({{stored.refs.context, labels[i], labels[j]}});
    }
    if (results_.size() == first) results_.push_back({{stored.refs.context, labels[i]}});
    // Large enough that a result of one byte can be divided among its files.
    const auto weight = (std::int64_t{tags[i].result_bytes} + 1) * std::int64_t{1024};
    const auto own = std::span{results_}.subspan(first);
    for (auto& one : own) {
      one.weight = weight / std::ssize(own);
      one.is_weighed = own.size() == 1 && (tools == 1 || has_sizes);
    }
  }
}

void session_walk::take(const stored_message& stored, bool is_selected, session_causes& into) {
  const auto& m = stored.value;
  const auto& context = names_.context_of(stored.refs.context);
  const bool lacks_thread = m.thread == main_thread && !context.subagent.empty();
  if (m.kind == message_kind::compaction && !lacks_thread)
    steps_.push_back({m.thread, m.key, true, {.time = m.time}});
  if (!m.is_billed()) return;
  const auto cost = is_selected ? m.cost.effective : 0;
  if (is_selected) {
    into.calls += m.calls();
    into.tokens += m.tokens.total();
  }
  if (const bool continues = is_in_a_thread(m, context); !continues || lacks_thread) {
    into.sum.costs[cause::other] += cost;
    if (continues && is_selected) into.sum.unthreaded += {1, m.tokens.total(), cost};
    return;
  }
  const auto bill = is_selected ? bill_of(stored) : call_bill{};
  // Some agents record only a call's output, and the rest as a sum.
  if (m.tokens.prompt() == 0) {
    const auto output = m.terms.billed ? 0 : bill.output;
    into.sum.costs[cause::output] += output;
    into.sum.costs[cause::other] += cost - output;
    return;
  }
  if (m.tokens.prompt() > m.tokens.input &&
      std::ranges::count(caching_models_, stored.refs.model) == 0)
    caching_models_.push_back(stored.refs.model);
  const auto first = results_.size();
  expect_results(stored);
  steps_.push_back({m.thread,
                    m.key,
                    false,
                    {m.time, stored.refs.context, stored.refs.model, m.tokens, bill, is_selected},
                    first,
                    results_.size() - first});
}

void session_walk::follow(std::span<step> thread, session_causes& into, const observer& observe) {
  thread_ledger ledger{into};
  const thread_call* last = nullptr;
  auto compacted_at = end_of_time;
  const auto caches = [&](row_id model) { return std::ranges::count(caching_models_, model) > 0; };
  for (std::size_t i = 0; i < thread.size(); ++i) {
    auto& call = thread[i].call;
    if (thread[i].is_compaction) {
      compacted_at = call.time;
      continue;
    }
    if (last != nullptr && i + 1 < thread.size() && is_aside(*last, call, thread[i + 1].call)) {
      into.sum.costs[cause::other] += cost_of(call.bill);
      continue;
    }
    // A call of the very same time is the one that wrote the summary, unless it is the smaller.
    const bool has_shrunk = last != nullptr && call.tokens.prompt() < last->tokens.prompt();
    call.after_compaction = compacted_at < call.time || (compacted_at == call.time && has_shrunk);
    if (call.after_compaction) compacted_at = end_of_time;
    // A model's first call leaves a warm cache behind even if no second one shows its own.
    call.model_caches = caches(call.model) || (last != nullptr && caches(last->model));
    call.results = std::span{results_}.subspan(thread[i].first_result, thread[i].result_count);
    const auto view = ledger.add(call);
    if (observe) observe(thread[i].thread, call, view);
    last = &call;
  }
  const auto base = ledger.finish();
  if (thread.front().thread == main_thread) into.base = base;
}

session_causes session_walk::run(row_id session, const selector& selects, const observer& observe) {
  session_causes found;
  steps_.clear();
  results_.clear();
  caching_models_.clear();
  messages_.scan_session(session, {}, [&](const stored_message& stored) {
    take(stored, !selects || selects(stored.value.time, stored.refs), found);
  });
  const auto position = [](const step& one) {
    return std::tuple{one.thread, one.call.time, one.call.tokens.prompt(), one.key};
  };
  if (!std::ranges::is_sorted(steps_, {}, position)) std::ranges::sort(steps_, {}, position);
  for (auto first = steps_.begin(); first != steps_.end();) {
    const auto end = std::find_if(first, steps_.end(),
                                  [&](const step& one) { return one.thread != first->thread; });
    follow({first, end}, found, observe);
    first = end;
  }
  join_equal_sources(found.results);
  return found;
}

}  // namespace budi
