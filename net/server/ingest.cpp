#include "net/server/ingest.hpp"

#include <algorithm>

#include "net/server/devices.hpp"
#include "net/server/holdings.hpp"
#include "net/server/refusal.hpp"
#include "net/server/repositories.hpp"

namespace budi {

namespace {

std::string watermark_of(sql_session& db, const std::string& device_id) {
  return db.query("SELECT max(bucket_day) FROM usage_rows WHERE device_id = $1", {device_id})
      .at(0)[0];
}

std::vector<std::string> first_few(const std::set<std::string>& names) {
  constexpr std::ptrdiff_t most = 32;
  return {names.begin(), std::next(names.begin(), std::min(std::ssize(names), most))};
}

void note_daily_sessions(sql_session& db, ledger& usage, const envelope& upload) {
  const auto note_days = [&](const std::string& column, const std::string& value) {
    for (const auto& day : db.query(
             "SELECT DISTINCT bucket_day FROM session_days WHERE " + column + " = $1", {value}))
      usage.note_daily_totals(upload.device_id, day[0]);
  };
  for (const auto& [id, started_at, ended_at, calls] : upload.sessions) {
    if (calls == 0) continue;
    // A client that has lost its database may send less than its totals still hold.
    db.query(
        "INSERT INTO daily_sessions AS o VALUES ($1, $2, $3, $4, $5) ON CONFLICT (device_id, "
        "session_id) DO UPDATE SET "
        "started_at = CASE WHEN o.started_at < $3 THEN o.started_at ELSE $3 END, "
        "ended_at = CASE WHEN o.ended_at > $4 THEN o.ended_at ELSE $4 END, "
        "calls = CASE WHEN o.calls > $5 THEN o.calls ELSE $5 END",
        {upload.device_id, id, started_at, ended_at, calls});
    note_days("session_id", id);
  }
  // A client that sent session-days before does not repeat the summaries that went with them, but
  // its daily totals include those sessions.
  for (const auto& added :
       db.query("INSERT INTO daily_sessions SELECT device_id, session_id, started_at, "
                "coalesce(ended_at, "
                "started_at), message_count FROM session_summaries WHERE device_id = $1 AND "
                "message_count > 0 ON CONFLICT DO NOTHING RETURNING session_id",
                {upload.device_id}))
    note_days("session_id", added[0]);
  note_days("device_id", upload.device_id);
}

void offer_session_days(sql_session& db, ledger& usage, const caller& who, const envelope& upload) {
  const auto price_version =
      db.query("SELECT price_version FROM workspaces WHERE id = $1", {who.workspace_id})
          .at(0)
          .number(0);
  for (auto copy : upload.session_days.value()) {
    // After a restore, a client can know a version that we do not.
    copy.edition.price_version = std::min(copy.edition.price_version, price_version);
    usage.offer(who.user_id, upload.device_id, copy);
  }
}

std::vector<std::string> summarised_in(const envelope& upload) {
  std::vector<std::string> ids;
  for (const auto& session : upload.sessions) ids.push_back(session.id);
  return ids;
}

std::vector<std::string> session_ids_in(const envelope& upload) {
  if (!upload.session_days) return summarised_in(upload);
  std::vector<std::string> ids;
  for (const auto& copy : *upload.session_days) ids.push_back(copy.session_id);
  return ids;
}

}  // namespace

std::string store_envelope(sql_session& db, const caller& who, const envelope& upload) {
  if (upload.workspace_id != who.workspace_id)
    throw refusal{401, "workspace_id does not match authenticated user's workspace"};
  claim_device(db, who, upload.device_id);
  if (upload.has_label)
    db.query("UPDATE devices SET label = $1 WHERE id = $2", {upload.label, upload.device_id});
  ledger usage{db, who.workspace_id};
  usage.lock(who.user_id, session_ids_in(upload));
  const auto digests = [&] {
    return upload.session_days && !upload.days.empty()
               ? digests_of(db, who.user_id, *upload.days.begin(), *upload.days.rbegin())
               : day_digests{};
  };
  auto before = digests();
  std::size_t records = upload.session_days ? upload.session_days->size() : 0;
  // Before and after, since a session that goes on moves to a later day.
  usage.packer().note_summaries(upload.device_id, summarised_in(upload));
  for (const auto& table : upload.tables) {
    for (const auto& row : table.rows) db.upsert(table.stored_in, table.key_columns, row);
    records += table.rows.size();
  }
  for (const auto& day : upload.days) usage.note_daily_totals(upload.device_id, day);
  upload.session_days ? offer_session_days(db, usage, who, upload)
                      : note_daily_sessions(db, usage, upload);
  usage.packer().note_summaries(upload.device_id, summarised_in(upload));
  usage.settle();
  note_repository_titles(db, who.workspace_id, upload.repository_titles);
  auto after = digests();
  return json_object([&](json_writer& out) {
    out.field("accepted", true);
    out.field_or_null("watermark", watermark_of(db, upload.device_id));
    out.field("records_upserted", records);
    for (const auto& table : upload.tables)
      out.field(std::string{table.name} + "_upserted", table.rows.size());
    if (upload.session_days) {
      out.key("days").objects(upload.days, [&](const std::string& day) {
        out.field("bucket_day", day);
        out.field("digest_before", before[day]);
        out.field("digest", after[day]);
      });
    }
    out.field("surfaces_seen", first_few(upload.surfaces));
    out.field("providers_seen", first_few(upload.providers));
  });
}

std::string ingest_status_json(sql_session& db, const caller& who, const std::string& device_id) {
  if (device_id.empty()) throw refusal{400, "Missing device_id query parameter"};
  const auto device = db.first(
      "SELECT user_id, last_seen, (SELECT count(*) FROM usage_rows WHERE device_id = $1), "
      "(SELECT count(*) FROM session_summaries "
      "WHERE device_id = $1) FROM devices WHERE id = $1 "
      "AND workspace_id = $2",
      {device_id, who.workspace_id});
  if (!device || (who.role != team_role::manager && (*device)[0] != who.user_id))
    throw refusal{404, "Device not found"};
  return json_object([&](json_writer& out) {
    out.field("device_id", device_id);
    out.field_or_null("watermark", watermark_of(db, device_id));
    out.field("last_seen", device->time(1));
    out.field("total_rollup_records", device->number(2));
    out.field("total_session_records", device->number(3));
  });
}

}  // namespace budi
