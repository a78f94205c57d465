#include "net/cloud/ingest_reply.hpp"

#include <fmt/core.h>

#include "messages/json.hpp"
#include "net/http/responses.hpp"

namespace budi {

namespace {

ingest_reply read_confirmation(const http_response& response, std::int64_t rows) {
  const json_document body{response.body};
  if (!body["accepted"].is_true() || body["records_upserted"].integer().value_or(rows) < rows) {
    return {reply_meaning::unavailable,
            "the reply was not the server's confirmation; a captive portal or a proxy may be in "
            "the way"};
  }
  const auto day = parse_date(body["watermark"].text());
  return {reply_meaning::confirmed, "", day ? format_date(*day) : ""};
}

reply_meaning meaning_of(int status, std::string_view error) {
  const bool names_row = contains(error, "daily_rollups[") || contains(error, "session_summaries[");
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

ingest_reply read_ingest_reply(const http_response& response, std::size_t rows) {
  if (response.status == 200) return read_confirmation(response, static_cast<std::int64_t>(rows));
  const auto error = error_text(response);
  return {.meaning = meaning_of(response.status, error),
          .text = describe_failure(response),
          .blamed = contains(error, "session") ? row_kind::session : row_kind::rollup};
}

}  // namespace budi
