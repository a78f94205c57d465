#include "storage/usage_store.hpp"

#include <fmt/core.h>

#include "storage/cursor_table.hpp"
#include "storage/schema.hpp"

namespace budi {

namespace {

bool priced_alike(const message& a, const message& b) {
  return a.kind == b.kind && a.tokens == b.tokens && a.terms == b.terms && a.model == b.model &&
         a.time == b.time;
}

}  // namespace

usage_store::usage_store(const std::filesystem::path& file) : db_(open_for_writing(file)) {}

void usage_store::write(const std::function<void()>& work) {
  try {
    transaction all{*db_, transaction::writing};
    work();
    rollups_.flush();
    all.commit();
  } catch (...) {
    names_.forget();
    rollups_.discard();
    throw;
  }
}

message_refs usage_store::refs_of(const message& m) {
  message_refs refs{names_.session_id(m.context.provider, m.session), names_.context_id(m.context),
                    names_.model_id(m.model), names_.label_id(m.activity)};
  refs.labels.reserve(m.tags.size());
  for (const auto& tagged : m.tags) refs.labels.push_back(names_.label_id(tagged.label));
  return refs;
}

void usage_store::replace(const stored_message& old, const message& updated) {
  const auto refs = refs_of(updated);
  if (refs == old.refs && priced_alike(updated, old.value) && updated.cost == old.value.cost &&
      updated.standing == old.value.standing) {
    return;
  }
  messages_.replace(old.id, updated, refs);
  rollups_.subtract(old.value, old.refs);
  rollups_.add(updated, refs);
}

bool usage_store::store(message& m) {
  if (m.provisional && db_->value<int>("SELECT 1 FROM withdrawn_keys WHERE key = ?", m.key)) {
    return false;
  }
  if (m.kind != message_kind::amendment) {
    m.cost = pricer_.price(m);
    const auto refs = refs_of(m);
    if (messages_.insert(m, refs)) {
      rollups_.add(m, refs);
      return true;
    }
  }
  if (const auto id = messages_.find(m.key)) {
    const auto old = messages_.load(*id);
    auto merged = old.value;
    merge(merged, m);
    // Reading a call again never changes the price it was given.
    if (!priced_alike(merged, old.value)) merged.cost = pricer_.price(merged);
    replace(old, merged);
  }
  return false;
}

void usage_store::withdraw(message_key key) {
  if (db_->run("INSERT OR IGNORE INTO withdrawn_keys VALUES (?)", key) == 0) return;
  if (const auto id = messages_.find(key)) {
    const auto old = messages_.load(*id);
    rollups_.subtract(old.value, old.refs);
    messages_.remove(*id);
  }
}

std::vector<commit_receipt> usage_store::commit(std::span<batch> batches) {
  std::vector<commit_receipt> receipts;
  write([&] {
    for (auto& next : batches) {
      auto& receipt = receipts.emplace_back();
      for (const auto key : next.withdrawn) withdraw(key);
      for (auto& m : next.messages) {
        if (store(m) && m.kind == message_kind::call) ++receipt.new_messages;
      }
      save_cursor(*db_, next.cursor);
    }
  });
  return receipts;
}

std::int64_t usage_store::price_unpriced() {
  std::vector<row_id> ids;
  const auto of_model =
      fmt::format("SELECT id FROM messages WHERE model = ? AND {}", is_unpriced_sql);
  for (auto model = db_->query("SELECT id, name FROM models"); model.next();) {
    auto row = db_->query(of_model, model.integer(0));
    if (!row.next() || !pricer_.knows(std::string{model.text(1)})) continue;
    do ids.push_back(row.integer(0));
    while (row.next());
  }
  if (ids.empty()) return 0;
  write([&] {
    for (const auto id : ids) {
      const auto old = messages_.load(id);
      auto priced = old.value;
      priced.cost = pricer_.price(priced);
      replace(old, priced);
    }
  });
  return std::ssize(ids);
}

}  // namespace budi
