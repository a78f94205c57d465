#include "net/server/ingest.hpp"

#include <fmt/core.h>

#include "net/server/refusal.hpp"
#include "storage/pricing/team_prices.hpp"

namespace budi {

namespace {

/// Registers the device or finds its owner. Either way its row stays locked, so two envelopes of
/// one device are stored one after the other, on whichever instances they land.
void claim_device(sql_session& db, const caller& who, const envelope& upload) {
  constexpr std::int64_t most_devices = 500;
  const auto owner = db.query(
                           "INSERT INTO devices VALUES ($1, $2, NULL, $3) ON CONFLICT (id) DO "
                           "UPDATE SET last_seen = $3 RETURNING user_id",
                           {upload.device_id, who.user_id, now()})
                         .at(0)[0];
  if (owner != who.user_id) {
    const bool colleague = db.first("SELECT 1 FROM users WHERE id = $1 AND workspace_id = $2",
                                    {owner, who.workspace_id})
                               .has_value();
    throw refusal{401, colleague ? "Device belongs to another user"
                                 : "Device does not belong to your workspace"};
  }
  if (db.query("SELECT count(*) FROM devices WHERE user_id = $1", {who.user_id}).at(0).number(0) >
      most_devices) {
    throw refusal{
        403,
        fmt::format(
            "Device cap reached: a user may have {} devices. Ask a manager to remove unused ones.",
            most_devices)};
  }
  if (upload.has_label)
    db.query("UPDATE devices SET label = $1 WHERE id = $2", {upload.label, upload.device_id});
}

std::string watermark_of(sql_session& db, const std::string& device_id) {
  return db.query("SELECT max(bucket_day) FROM daily_rollups WHERE device_id = $1", {device_id})
      .at(0)[0];
}

std::vector<std::string> first_few(const std::set<std::string>& names) {
  constexpr std::ptrdiff_t most = 32;
  return {names.begin(), std::next(names.begin(), std::min(std::ssize(names), most))};
}

}  // namespace

std::string store_envelope(sql_session& db, const caller& who, const envelope& upload) {
  if (upload.workspace_id != who.workspace_id)
    throw refusal{401, "workspace_id does not match authenticated user's workspace"};
  claim_device(db, who, upload);
  std::size_t records = 0;
  for (const auto& table : upload.tables) {
    for (const auto& row : table.rows) db.upsert(table.name, table.key_columns, row);
    records += table.rows.size();
  }
  return json_object([&](json_writer& out) {
    out.field("accepted", true);
    out.field_or_null("watermark", watermark_of(db, upload.device_id));
    out.field("records_upserted", records);
    for (const auto& table : upload.tables)
      out.field(std::string{table.name} + "_upserted", table.rows.size());
    out.field("surfaces_seen", first_few(upload.surfaces));
    out.field("providers_seen", first_few(upload.providers));
  });
}

std::string ingest_status_json(sql_session& db, const caller& who, const std::string& device_id) {
  if (device_id.empty()) throw refusal{400, "Missing device_id query parameter"};
  const auto device = db.first(
      "SELECT user_id, last_seen, (SELECT count(*) FROM daily_rollups WHERE device_id = $1), "
      "(SELECT count(*) FROM session_summaries "
      "WHERE device_id = $1) FROM devices JOIN users ON users.id = user_id WHERE devices.id = $1 "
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

http_response active_price_list(sql_session& db, const caller& who, const http_request& request) {
  const auto row =
      db.query("SELECT price_list, price_version FROM workspaces WHERE id = $1", {who.workspace_id})
          .at(0);
  if (row[0].empty() || !team_prices::parse(row[0]).holds_at(now()))
    throw refusal{404, "No active price list"};
  const auto tag = '"' + row[1] + '"';
  const text_map headers{{"ETag", tag}, {"Cache-Control", "private, max-age=300"}};
  const auto known = value_in(request.headers, "if-none-match");
  if (value_in(request.query, "since_version") == row[1] || known == tag || known == "W/" + tag)
    return {.status = 304, .headers = headers};
  const json_document list{row[0]};
  return {.body = json_object([&](json_writer& out) {
            for (const auto& [name, value] : list.root().members()) out.field(name, value);
            out.field("generated_at", now());
          }),
          .headers = headers};
}

}  // namespace budi
