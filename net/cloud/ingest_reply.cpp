#include "net/cloud/ingest_reply.hpp"

#include <fmt/core.h>

#include "messages/basics/json.hpp"
#include "net/http/responses.hpp"

namespace budi {

namespace {

constexpr std::string_view not_the_server =
    "the reply was not the server's confirmation; a captive portal or a proxy may be in the way";

row_kind blamed_by(std::string_view error) {
  if (contains(error, "session_days")) return row_kind::session_day;
  return contains(error, "session") ? row_kind::session : row_kind::rollup;
}

reply_meaning meaning_of(int status, std::string_view error) {
  const bool names_row = contains(error, "daily_rollups[") ||
                         contains(error, "session_summaries[") || contains(error, "session_days[");
  switch (status) {
    case 400: return reply_meaning::rows_refused;
    case 401: return reply_meaning::unauthorised;
    case 413: return reply_meaning::too_large;
    case 422:
      if (contains(error, "Unsupported schema_version")) return reply_meaning::unsupported_schema;
      return names_row ? reply_meaning::rows_refused : reply_meaning::bad_envelope;
    case 500:
      return contains(error, "register device") ? reply_meaning::unavailable
                                                : reply_meaning::rows_refused;
    default: return reply_meaning::unavailable;
  }
}

}  // namespace

ingest_reply read_failure(const http_response& response) {
  if (response.status == 200) return {reply_meaning::unavailable, std::string{not_the_server}};
  const auto error = error_text(response);
  ingest_reply reply{.meaning = meaning_of(response.status, error),
                     .text = describe_failure(response),
                     .blamed = blamed_by(error)};
  if (response.status == 404 || response.status == 405)
    reply.text += "; check `endpoint` in cloud.toml, and any proxy before the server";
  if (reply.meaning == reply_meaning::unauthorised) {
    reply.text += error.starts_with("Device")
                      ? ". Sync has stopped; run `budi cloud join INVITE --force`, or take a new "
                        "id with `budi cloud init --api-key KEY --force --device-id UUID`"
                      : ". Sync has stopped; on this machine, run the command that came with your "
                        "new key, or `budi cloud init --api-key KEY --force`";
  }
  return reply;
}

ingest_reply read_ingest_reply(const http_response& response, std::size_t rows) {
  const json_document body{response.body};
  const auto sent = static_cast<std::int64_t>(rows);
  if (response.status != 200 || !body["accepted"].is_true() ||
      body["records_upserted"].integer().value_or(sent) < sent)
    return read_failure(response);
  const auto day = parse_date(body["watermark"].text());
  ingest_reply reply{reply_meaning::confirmed, "", day ? format_date(*day) : ""};
  for (const auto one : body["days"].items()) {
    reply.days.push_back({one["bucket_day"].string(), one["digest_before"].integer_or_zero(),
                          one["digest"].integer_or_zero()});
  }
  return reply;
}

bool is_device_status(const http_response& response) {
  if (response.status == 404) return contains(error_text(response), "Device not found");
  return response.status == 200 && json_document{response.body}["watermark"].exists();
}

}  // namespace budi
