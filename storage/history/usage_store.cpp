#include "storage/history/usage_store.hpp"

#include <utility>

#include "storage/history/cursor_table.hpp"
#include "storage/history/delivery_tables.hpp"
#include "storage/history/reading_table.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

bool priced_alike(const message& a, const message& b) {
  return a.kind == b.kind && a.tokens == b.tokens && a.terms == b.terms && a.model == b.model &&
         a.time == b.time;
}

}  // namespace

usage_store::usage_store(environment env, std::size_t keys_held)
    : env_(std::move(env)), db_(open_for_writing(env_.database_file())), keys_(*db_, keys_held) {}

void usage_store::in_transaction(const std::function<void()>& work) {
  try {
    if (!open_) open_.emplace(*db_, transaction::writing);
    work();
  } catch (...) {
    open_.reset();
    receipts_.clear();
    touched_sessions_.clear();
    names_.forget();
    rollups_.discard();
    keys_.forget();
    unlinked_.forget();
    pricer_.reset();
    throw;
  }
}

std::vector<commit_receipt> usage_store::commit() {
  if (!open_) return {};
  in_transaction([&] {
    settle_sessions();
    rollups_.flush();
    keys_.store_if_large();
    if (open_) open_->commit();
  });
  open_.reset();
  names_.forget_if_large();
  return std::exchange(receipts_, {});
}

void usage_store::write(const std::function<void()>& work) {
  in_transaction(work);
  commit();
}

const message_refs& usage_store::refs_of(const message& m) {
  refs_.session = names_.session_id(m.context.provider, m.session);
  refs_.context = names_.context_id(m.context);
  refs_.model = names_.model_id(m.model);
  refs_.activity = names_.label_id(m.activity);
  refs_.labels.clear();
  for (const auto& tagged : m.tags) refs_.labels.push_back(names_.label_id(tagged.label));
  return refs_;
}

void usage_store::count_calls(std::int64_t change) {
  if (cause_ < receipts_.size()) receipts_[cause_].new_messages += change;
}

void usage_store::replace(const stored_message& old, const message& updated) {
  const auto& refs = refs_of(updated);
  if (refs == old.refs && priced_alike(updated, old.value) && updated.cost == old.value.cost &&
      updated.standing == old.value.standing && updated.edition == old.value.edition &&
      updated.thread == old.value.thread && updated.tags == old.value.tags) {
    return;
  }
  messages_.replace(old.id, updated, refs);
  rollups_.subtract(old.value, old.refs);
  rollups_.add(updated, refs);
  count_calls(updated.calls() - old.value.calls());
}

void usage_store::update(const stored_message& old, message& updated) {
  // Reading a call again never changes the price it was given.
  if (!priced_alike(updated, old.value)) updated.cost = prices().price(updated);
  replace(old, updated);
}

void usage_store::store(message& m) {
  if (m.provisional && db_->value<int>("SELECT 1 FROM withdrawn_keys WHERE key = ?", m.key)) return;
  const auto old = find(m.key);
  if (!old && m.kind == message_kind::amendment) return;
  old ? merge_into(*old, m) : insert(m);
  touch(refs_.session);
  if (m.covers) sums_.record(m, refs_.session);
}

std::optional<stored_message> usage_store::find(message_key key) {
  const auto id = keys_.find(key);
  return id ? messages_.load(*id) : std::nullopt;
}

void usage_store::insert(message& m) {
  const auto& refs = refs_of(m);
  if (unlinked_imports::is_one(m)) {
    // The search goes through the rollups, so they must be current.
    rollups_.flush();
    if (unlinked_.is_covered(m, refs.session)) return;
    unlinked_.add(m, refs.session);
  }
  if (!m.restored || m.cost.source == price_source::none) {
    m.cost = prices().price(m);
  } else if (prices().is_customised(m.context.provider, m.model)) {
    // Otherwise it keeps its cost: the list that priced it, or its model's name, may be lost.
    m.cost = prices().reprice(m);
  }
  messages_.insert(keys_.add(m.key), m, refs);
  rollups_.add(m, refs);
  count_calls(m.calls());
  withdraw_covered_by(m, refs.session);
}

void usage_store::withdraw_covered_by(const message& m, row_id session) {
  if (m.kind != message_kind::call || unlinked_imports::is_one(m)) return;
  for (const auto key : unlinked_.take_covered_by(m, session)) withdraw(key);
}

void usage_store::merge_into(const stored_message& old, const message& m) {
  if (unlinked_imports::is_one(m)) return;
  auto merged = old.value;
  merge(merged, m);
  update(old, merged);
  withdraw_covered_by(merged, refs_.session);
}

void usage_store::withdraw(message_key key) {
  if (db_->run("INSERT OR IGNORE INTO withdrawn_keys VALUES (?)", key) != 0) remove(key);
}

void usage_store::remove(message_key key) {
  if (const auto old = find(key)) {
    rollups_.subtract(old->value, old->refs);
    messages_.remove(old->id);
    count_calls(-old->value.calls());
    touch(old->refs.session);
  }
}

void usage_store::settle_sums(row_id session) {
  const auto sums = sums_.of_session(session);
  if (sums.empty()) return;
  std::vector<stored_message> before;
  std::vector<message> after;
  for (auto row =
           db_->query("SELECT id FROM messages WHERE session = ? ORDER BY time, key", session);
       row.next();) {
    if (auto one = messages_.load(row.integer(0)))
      after.push_back(before.emplace_back(std::move(*one)).value);
  }
  settle(after, sums);
  for (std::size_t i = 0; i < after.size(); ++i) update(before[i], after[i]);
}

void usage_store::settle_sessions() {
  for (const auto& [session, cause] : std::exchange(touched_sessions_, {})) {
    cause_ = cause;
    settle_sums(session);
    settle_total(session);
  }
  rollups_.flush_sessions();
}

void usage_store::stage(std::span<batch> batches) {
  // Short sessions are settled while their rows are still in the cache. A long one waits for the
  // commit, since settling reads it whole.
  constexpr std::size_t many_sessions = 16;
  in_transaction([&] {
    for (auto& next : batches) {
      cause_ = receipts_.size();
      receipts_.emplace_back();
      for (const auto key : next.withdrawn) withdraw(key);
      for (auto& m : next.messages) store(m);
      for (const auto& reading : next.readings) store_reading(*db_, reading);
      record_totals(next.cursor.provider, next.totals);
      store_deliveries(*db_, next.delivered);
      save_cursor(*db_, next.cursor);
      if (touched_sessions_.size() >= many_sessions) settle_sessions();
    }
  });
}

}  // namespace budi
