#pragma once

#include <cstdint>
#include <string_view>

#include "messages/basics/packing.hpp"
#include "messages/totals.hpp"
#include "storage/history/message_table.hpp"

namespace budi {

/// The quarter of an hour that holds `time`, counted from 1970.
inline std::int64_t slot_of(timestamp time) {
  return std::chrono::floor<quarter_hours>(time.time_since_epoch()).count();
}
inline timestamp start_of_slot(std::int64_t slot) { return timestamp{quarter_hours{slot}}; }

/// A row of `message_rollups_quarter_hourly` holds these, packed one after the other.
struct rollup_entry {
  row_id model = 0;
  row_id label = 0;  ///< 0 in the plain totals.
  totals sum;

  void fields(auto& visit) { visit(model, label, sum); }
};

void for_each_entry(std::string_view packed, const auto& visit) {
  rollup_entry entry;
  for (unpacker in{packed}; in.ok() && !in.done();) {
    in(entry);
    visit(entry);
  }
}

/// Calls `visit(tag_key, entry)` with what a message adds to the rollups: its totals under the
/// empty key, and under each of its tag keys the same totals divided among that key's tags.
void for_each_contribution(const message& m, const message_refs& refs, const auto& visit) {
  const auto whole = totals::of(m);
  visit(std::string_view{}, rollup_entry{refs.model, 0, whole});
  if (!m.is_billed()) return;
  const auto divided = whole.without_cost_detail();
  const auto visit_share = [&](const label& tagged, row_id id, std::int64_t index,
                               std::int64_t count) {
    auto part = divided.share(index, count);
    part.uses = 1;
    visit(std::string_view{tagged.key}, rollup_entry{refs.model, id, part});
  };
  if (!m.activity.value.empty()) visit_share(m.activity, refs.activity, 0, 1);
  for (std::size_t i = 0; i < m.tags.size(); ++i) {
    std::int64_t index = 0;
    std::int64_t count = 0;
    for (std::size_t j = 0; j < m.tags.size(); ++j) {
      if (m.tags[j].label.key != m.tags[i].label.key) continue;
      ++count;
      if (j < i) ++index;
    }
    visit_share(m.tags[i].label, refs.labels[i], index, count);
  }
}

}  // namespace budi
