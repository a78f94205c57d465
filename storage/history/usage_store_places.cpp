// The part of `usage_store` that moves stored calls to another repository.

#include "storage/history/price_state.hpp"
#include "storage/history/usage_store.hpp"

namespace budi {

namespace {

std::vector<row_id> ids_of(rows row) {
  std::vector<row_id> ids;
  while (row.next()) ids.push_back(row.integer(0));
  return ids;
}

}  // namespace

void usage_store::move_contexts(std::string_view placed_by,
                                const std::function<void(work_context&)>& move) {
  write([&] {
    set_price_state(*db_, price_keys::placed_by, placed_by);
    std::unordered_map<row_id, work_context> moved;
    for (const auto id : ids_of(db_->query("SELECT id FROM contexts"))) {
      auto context = names_.context_of(id);
      move(context);
      if (context != names_.context_of(id)) moved[id] = std::move(context);
    }
    if (moved.empty()) return;
    std::vector<row_id> ids;
    for (auto row = db_->query("SELECT id, context FROM messages"); row.next();) {
      if (moved.contains(row.integer(1))) ids.push_back(row.integer(0));
    }
    std::size_t done = 0;
    for (const auto id : ids) {
      const auto old = messages_.load(id);
      if (!old) continue;
      auto updated = old->value;
      updated.context = moved.at(old->refs.context);
      replace(*old, updated);
      // Bounds the memory that the gathered changes take.
      if (++done % limits::weight_in_flight == 0) rollups_.flush();
    }
  });
}

}  // namespace budi
