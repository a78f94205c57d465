#include "actors/reading/batch_builder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "actors/enrichers/enricher_chain.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

bool is_possible(const usage_amount& used) {
  const auto& t = used.tokens;
  return std::ranges::all_of(
      std::initializer_list<std::int64_t>{t.input, t.output, t.cache_write, t.cache_read,
                                          t.cache_write_1h, used.calls, used.web_searches},
      [](std::int64_t count) { return count >= 0 && count <= limits::tokens_per_call; });
}

constexpr std::string_view impossible_count = "a token count is negative or impossibly large";
constexpr std::string_view no_time = "a record has no usable time";

}  // namespace

message* batch_builder::find(message_key key) {
  const auto number = static_cast<std::size_t>(index_.find(key));
  return number == 0 ? nullptr : &batch_.messages[number - 1];
}

/// Messages are large, so it pays to guess from the bytes so far how many the turn will have.
void batch_builder::make_room() {
  auto& messages = batch_.messages;
  const std::int64_t count = std::ssize(messages);
  const auto& at = batch_.cursor;
  const auto read = at.offset - start_;
  if (messages.size() < messages.capacity() || read <= 0) return;
  const auto whole = std::min<std::int64_t>(at.stamp.size - start_, limits::turn_bytes);
  const auto likely = std::min<std::int64_t>(count * whole / read, limits::turn_messages);
  messages.reserve(
      static_cast<std::size_t>(std::clamp(likely + likely / 8, count * 3 / 2 + 4, count * 16 + 4)));
}

void batch_builder::add(message&& found) {
  if (found.kind != message_kind::amendment) {
    if (!is_possible({found.tokens, found.terms.further_calls, found.terms.web_searches}))
      return unknown(impossible_count);
    if (!is_plausible(found.time)) return unknown(no_time);
  }
  found.tokens.cache_write_1h = std::min(found.tokens.cache_write_1h, found.tokens.cache_write);
  ++batch_.cursor.tally.records;
  batch_.cursor.tally.bytes_since_record = 0;

  auto* known = find(found.key);
  if (known == nullptr) {
    make_room();
    const auto key = batch_.messages.emplace_back(std::move(found)).key;
    return index_.set(key, std::ssize(batch_.messages));
  }
  auto& kept = *known;
  if (kept.kind == message_kind::amendment) std::swap(kept, found);
  merge(kept, found);
  for (auto& path : found.hints.paths) kept.hints.paths.push_back(std::move(path));
}

void batch_builder::add_counting(message&& call, token_counts& sum) {
  const auto tokens = call.tokens;
  const auto before = batch_.cursor.tally.records;
  add(std::move(call));
  if (batch_.cursor.tally.records > before) sum += tokens;
}

void batch_builder::add_total(running_total reading) {
  if (!std::ranges::all_of(reading.parts, is_possible, &total_part::used))
    return unknown(impossible_count);
  if (reading.whole().tokens.total() == 0) return;
  if (!is_plausible(reading.time)) return unknown(no_time);
  // It does not pass through the enrichers.
  if (reading.provider.empty()) reading.provider = batch_.cursor.provider;
  reading.session = normalise_session_id(reading.session);
  reading.lineage.parent = normalise_session_id(reading.lineage.parent);
  for (auto& part : reading.parts) {
    for (auto* name : {&part.model, &part.host})
      *name = clean_text(trim(*name), limits::name_bytes);
  }
  ++batch_.cursor.tally.records;
  batch_.totals.running.push_back(std::move(reading));
}

void batch_builder::check(total_check compared) {
  compared.session = normalise_session_id(compared.session);
  compared.part = clean_text(compared.part, limits::name_bytes);
  auto& checks = batch_.totals.checks;
  if (!checks.empty() && checks.back().session == compared.session &&
      checks.back().part == compared.part && checks.back().time <= compared.time)
    checks.pop_back();
  checks.push_back(std::move(compared));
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
