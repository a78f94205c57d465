#pragma once

#include <optional>
#include <string>
#include <vector>

#include "messages/cloud.hpp"
#include "messages/http.hpp"

namespace budi {

enum class reply_meaning : std::uint8_t {
  confirmed,
  unauthorised,
  unsupported_schema,
  bad_envelope,  ///< Something other than a row is wrong.
  too_large,
  rows_refused,  ///< Because of one of the rows, or of an outage that looks the same.
  unavailable,
};

struct ingest_reply {
  /// A budi-server's digest of a day, before and after it stored the envelope.
  struct day_change {
    std::string day;
    std::int64_t before = 0;
    std::int64_t after = 0;
  };

  reply_meaning meaning = reply_meaning::unavailable;
  std::string text;  ///< For people.
  std::string watermark;
  row_kind blamed = row_kind::rollup;  ///< With `rows_refused`.
  std::vector<day_change> days;
};

/// For any answer that is not the one that was expected.
ingest_reply read_failure(const http_response& response);
/// What the answer to an envelope of `rows` rows means.
ingest_reply read_ingest_reply(const http_response& response, std::size_t rows);
/// Whether this is the server's own answer to `/v1/ingest/status`: what it holds of the device, or
/// that it knows no such device. Any other 404 may be a proxy's.
bool is_device_status(const http_response& response);

}  // namespace budi
