#include "net/server/holdings.hpp"

#include "messages/message.hpp"

namespace budi {

namespace {

/// Summed from the rows that reports read, so that it is a check on those.
void write_totals(json_writer& out, sql_session& db, const std::string& user_id) {
  out.objects(db.query("SELECT source, min(counted), sum(message_count), sum(input_tokens + "
                       "output_tokens + cache_creation_tokens + cache_read_tokens), "
                       "sum(cost_effective * 1.0) FROM devices JOIN usage_rows ON device_id = id "
                       "WHERE user_id = $1 AND source != '' AND role != 'user' GROUP BY source",
                       {user_id}),
              [&](const sql_row& row) {
                out.field("id", row[0]);
                out.field("counted", row.number(1) != 0);
                out.field("message_count", row.number(2));
                out.field("tokens", row.number(3));
                out.field("cost_cents", to_cents(row.number(4)));
              });
}

}  // namespace

day_digests digests_of(sql_session& db, const std::string& user_id, const std::string& from,
                       const std::string& to) {
  day_digests digests;
  for (const auto& row :
       db.query("SELECT bucket_day, sum(digest) FROM devices JOIN session_days ON device_id = "
                "devices.id WHERE user_id = $1 AND bucket_day BETWEEN $2 AND $3 GROUP BY 1",
                {user_id, from, to}))
    digests[row[0]] = row.number(1);
  return digests;
}

std::string holdings_json(sql_session& db, const caller& who, const text_map& query,
                          std::optional<date> first_day) {
  const auto from = first_day ? format_date(*first_day) : "";
  const bool removed = db.first("SELECT 1 FROM removed_devices WHERE id = $1 AND user_id = $2",
                                {value_in(query, "device_id"), who.user_id})
                           .has_value();
  return json_object([&](json_writer& out) {
    out.field_or_null("first_day", from);
    out.field("device_removed", removed);
    const auto prices = db.query(
                              "SELECT price_version, (SELECT count(*) FROM price_lists WHERE "
                              "workspace_id = $1) FROM workspaces WHERE id = $1",
                              {who.workspace_id})
                            .at(0);
    out.field("price_version", prices.number(0));
    out.field("price_lists", prices.number(1));
    out.key("days").objects(digests_of(db, who.user_id, from, "9999-12-31"), [&](const auto& day) {
      out.field("bucket_day", day.first);
      out.field("digest", day.second);
    });
    if (is_true(value_in(query, "totals"))) write_totals(out.key("session_days"), db, who.user_id);
  });
}

}  // namespace budi
