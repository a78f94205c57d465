#include "actors/reading/batch_builder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/limits.hpp"

namespace budi {

namespace {

bool has_possible_counts(const message& m) {
  const auto& t = m.tokens;
  return std::ranges::all_of(
      std::initializer_list<std::int64_t>{t.input, t.output, t.cache_write, t.cache_read,
                                          t.cache_write_1h, m.terms.web_searches},
      [](std::int64_t count) { return count >= 0 && count <= limits::tokens_per_call; });
}

}  // namespace

message* batch_builder::find(message_key key) {
  const auto entry = index_.find(key);
  return entry == index_.end() ? nullptr : &batch_.messages[entry->second];
}

void batch_builder::add(message&& found) {
  if (found.kind != message_kind::amendment) {
    if (!has_possible_counts(found))
      return unknown("a token count is negative or impossibly large");
    if (!is_plausible(found.time)) return unknown("a record has no usable time");
  }
  found.tokens.cache_write_1h = std::min(found.tokens.cache_write_1h, found.tokens.cache_write);
  ++batch_.cursor.tally.records;
  batch_.cursor.tally.bytes_since_record = 0;

  auto& messages = batch_.messages;
  const auto [entry, added] = index_.try_emplace(found.key, messages.size());
  if (added) {
    messages.push_back(std::move(found));
    return;
  }
  auto& kept = messages[entry->second];
  if (kept.kind == message_kind::amendment) std::swap(kept, found);
  merge(kept, found);
  for (auto& path : found.hints.paths) kept.hints.paths.push_back(std::move(path));
}

void batch_builder::add(const quota_reading& found) {
  // Two windows for each family, and a few states of each.
  constexpr std::ptrdiff_t look_back = 32;
  if (!found.is_possible()) return;
  auto& readings = batch_.readings;
  const auto end = readings.rbegin() + std::min(look_back, std::ssize(readings));
  const auto same =
      std::find_if(readings.rbegin(), end, [&](const auto& one) { return one.repeats(found); });
  if (same == end) return readings.push_back(found);
  same->first_seen = std::min(same->first_seen, found.first_seen);
  same->last_seen = std::max(same->last_seen, found.last_seen);
  if (found.plan > same->plan) same->plan = found.plan;
  if (found.limit_name > same->limit_name) same->limit_name = found.limit_name;
}

void batch_builder::note(std::string_view reason) {
  batch_.cursor.tally.last_problem =
      offset_ ? fmt::format("at byte {}: {}", *offset_, reason) : std::string{reason};
}

void batch_builder::skip(std::string_view reason) {
  ++batch_.cursor.tally.skipped_lines;
  note(reason);
}

void batch_builder::unknown(std::string_view reason) {
  ++batch_.cursor.tally.unknown_records;
  note(reason);
}

}  // namespace budi
