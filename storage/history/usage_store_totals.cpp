// The part of `usage_store` that brings a session's messages into line with its running total.

#include <algorithm>
#include <set>
#include <unordered_map>

#include "storage/history/total_checks.hpp"
#include "storage/history/usage_store.hpp"

namespace budi {

namespace {

void give(const allotment& given, message& m) {
  const auto& used = given.part.used;
  m.kind = used.calls > 0 ? message_kind::call : message_kind::remainder;
  m.tokens = used.tokens;
  m.terms.further_calls = std::max<std::int64_t>(used.calls - 1, 0);
  m.terms.web_searches = used.web_searches;
  m.terms.agent_estimate.reset();
  if (used.agent_estimate > 0) m.terms.agent_estimate = used.agent_estimate;
  if (m.model.empty()) m.model = given.part.model;
  if (m.terms.host.empty()) m.terms.host = given.part.host;
}

bool already_has(const message& m, const allotment& given) {
  auto wanted = m;
  give(given, wanted);
  return wanted.kind == m.kind && wanted.tokens == m.tokens && wanted.terms == m.terms &&
         wanted.model == m.model && given.own_time.value_or(m.time) == m.time;
}

/// The message whose place a growth takes: the main agent's last call by then, if there is one.
const message* neighbour_at(timestamp time, const std::vector<message>& session,
                            const std::set<message_key>& growths) {
  const auto rank = [&](const message& m) {
    return std::tuple{m.thread == main_thread, m.time <= time, m.is_billed(),
                      m.time <= time ? epoch_ms(m.time) : -epoch_ms(m.time)};
  };
  const message* best = nullptr;
  for (const auto& m : session) {
    if (!growths.contains(m.key) && (best == nullptr || rank(m) > rank(*best))) best = &m;
  }
  return best;
}

}  // namespace

void usage_store::record_totals(const std::string& provider, own_totals& found) {
  for (auto& reading : found.running) {
    for (const auto session : totals_.record(std::move(reading))) touch(session);
  }
  for (const auto& check : found.checks)
    record_check(*db_, names_.session_id(provider, check.session), check);
}

void usage_store::store_growth(const allotment& given, const running_total& of,
                               const message* neighbour) {
  message growth{.key = given.key, .time = given.own_time.value_or(of.time), .session = of.session};
  growth.thread = no_thread;
  growth.terms.spans_calls = true;
  if (const auto beside = neighbour != nullptr ? find(neighbour->key) : std::nullopt) {
    growth.context = beside->value.context;
    if (given.part.model.empty()) growth.model = beside->value.model;
    growth.activity = beside->value.activity;
    for (const auto& one : beside->value.tags) {
      if (one.label.key != tag_keys::tool && one.label.key != tag_keys::file) growth.add(one);
    }
  }
  growth.context.provider = of.provider;
  if (!given.part.subagent.empty()) growth.context.subagent = given.part.subagent;
  give(given, growth);
  if (const auto old = find(given.key)) {
    growth.cost = old->value.cost;
    update(*old, growth);
  } else {
    insert(growth);
  }
}

void usage_store::settle_total(row_id session) {
  const auto readings = totals_.of_session(session);
  if (readings.empty()) return;
  const auto messages = messages_.outline_of(session);
  const auto divided = divide(readings, messages, totals_.relatives_of(readings.front(), session));
  if (divided.check) record_check(*db_, session, *divided.check);

  std::unordered_map<message_key, const message*> shares;
  for (const auto& m : messages) {
    if (m.terms.spans_calls) shares.emplace(m.key, &m);
  }
  std::set<message_key> growths;
  for (const auto& given : divided.allotments) {
    if (given.own_time) growths.insert(given.key);
  }
  for (const auto& given : divided.allotments) {
    const auto known = shares.find(given.key);
    // Most keep what they have, and need not be loaded. The latest may yet learn of its place.
    if (known != shares.end() && given.own_time != readings.back().time &&
        already_has(*known->second, given))
      continue;
    if (given.own_time && given.part.used != usage_amount{}) {
      store_growth(given, readings.back(), neighbour_at(*given.own_time, messages, growths));
    } else if (known != shares.end() && given.own_time) {
      remove(given.key);
    } else if (known != shares.end()) {
      if (const auto old = find(given.key)) {
        auto updated = old->value;
        give(given, updated);
        update(*old, updated);
      }
    }
  }
}

}  // namespace budi
