#include "net/cloud/session_day_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "storage/history/sync/sync_state.hpp"

namespace budi {

namespace {

constexpr std::size_t id_units = 128;

/// A UUID, or a long run of letters and digits as in `ses_4b1d6f0a3ffeXq8Lw2TnVb7RkC`.
bool is_random(std::string_view id) {
  constexpr std::size_t uuid_size = 36;
  constexpr std::size_t long_run = 20;
  if (id.size() > id_units) return false;
  if (id.size() >= uuid_size && is_uuid(id.substr(id.size() - uuid_size))) return true;
  const auto run = id.substr(id.find_last_of("_-") + 1);
  return run.size() >= long_run && std::ranges::all_of(run, is_ascii_alphanumeric) &&
         std::ranges::any_of(run, is_ascii_digit) && std::ranges::any_of(run, is_ascii_letter);
}

std::int64_t key_of(const local_session_day& one) {
  return hash_of("session-day", one.day, one.provider, one.session_id, one.mark());
}

local_session_day vanished(const sent_session_day& sent) {
  return {sent.day, sent.provider, sent.session_id, sent.first_call};
}

sent_session_day advanced(sent_session_day sent, std::int64_t content, std::int64_t size,
                          timestamp now) {
  if (size < sent.size) ++sent.corrections;
  if (size > sent.peak) {
    sent.peak = size;
    sent.revision = 0;
  } else if (sent.content && sent.content != content) {
    sent.revision = std::max(sent.revision + 1, epoch_ms(now));
  }
  sent.content = content;
  sent.size = size;
  return sent;
}

}  // namespace

std::string local_session_day::mark() const {
  if (is_random(session_id)) return "";
  return fmt::format("{:016x}", static_cast<std::uint64_t>(hash_of(session_id, first_call)));
}

std::string local_session_day::id_in(std::string_view workspace_id) const {
  return session_day_id(workspace_id, day, key_text(provider, 64), key_text(session_id, id_units),
                        mark());
}

void for_each_session_day(database& db, const std::string& first_day,
                          const std::function<void(local_session_day)>& visit) {
  const transaction snapshot{db, transaction::reading};
  for (auto head =
           db.query("SELECT * FROM session_days WHERE bucket_day >= ? ORDER BY bucket_day, session",
                    first_day);
       head.next();) {
    local_session_day one;
    std::int64_t session = 0;
    head.read(one.day, session, one.provider, one.session_id, one.first_call);
    for (auto row = db.query("SELECT bucket_day, role, ?3, model, repo_hash, git_branch, surface, "
                             "ticket, message_count, input_tokens, output_tokens, "
                             "cache_creation_tokens, cache_read_tokens, cost_ingested, "
                             "cost_effective FROM session_day_rows WHERE bucket_day = ?1 AND "
                             "session = ?2",
                             one.day, session, one.provider);
         row.next();)
      one.rows.push_back(public_row(row));
    one.rows = merged(std::move(one.rows));
    visit(std::move(one));
  }
}

std::vector<sent_session_day> for_each_session_day_row(database& db, const std::string& first_day,
                                                       std::int64_t price_version, timestamp now,
                                                       const std::function<void(wire_row)>& visit) {
  std::map<std::int64_t, sent_session_day> earlier;
  for (auto& sent : load_sent_session_days(db, first_day))
    earlier[key_of(vanished(sent))] = std::move(sent);
  std::vector<sent_session_day> changed;
  const auto emit = [&](const local_session_day& one, const sent_session_day& before) {
    json_writer rows;
    rows.objects(one.rows, [&](const usage_row& row) { write_usage_row(rows, row); });
    const auto sum = billed_sum(one.rows);
    const auto sent = advanced(before, hash_bytes(rows.text()), size_of(sum), now);
    if (sent != before) changed.push_back(sent);
    auto json = json_object([&](json_writer& out) {
      out.field("bucket_day", one.day);
      out.field("provider", key_text(one.provider, 64));
      out.field("session_id", key_text(one.session_id, id_units));
      out.field_or_null("session_mark", one.mark());
      out.field("peak", sent.peak);
      out.field("corrections", sent.corrections);
      out.field("price_version", price_version);
      out.field("revision", sent.revision);
      out.key("rows").raw(rows.text());
    });
    visit({row_kind::session_day, key_of(one), one.day, std::move(json), "", cost_problem(sum)});
  };
  for_each_session_day(db, first_day, [&](const local_session_day& one) {
    const auto known = earlier.extract(key_of(one));
    emit(one, known ? known.mapped()
                    : sent_session_day{one.day, one.provider, one.session_id, one.first_call});
  });
  for (const auto& [key, sent] : earlier) emit(vanished(sent), sent);
  return changed;
}

}  // namespace budi
