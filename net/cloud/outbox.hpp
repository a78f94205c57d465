#pragma once

#include <span>
#include <string>
#include <vector>

#include "net/cloud/wire_rows.hpp"

namespace budi {

/// A row as it would be sent now.
struct outgoing_row {
  row_record record;
  std::string day;
  std::string json;
  bool vanished = false;  ///< `json` is its blank.

  std::int64_t content() const;
  /// Its record once the server has confirmed it.
  row_record as_confirmed() const;
};

/// How the database differs from what one target has acknowledged. The watermark plays no part,
/// so late, imported and re-priced days are found like any other.
struct outbox {
  /// In the order to send: the zeroes first, so that a key that moved never counts twice.
  std::vector<outgoing_row> pending;
  std::vector<outgoing_row> set_aside;
  /// Some rows that the server has, to send again when it must be asked whether it works.
  std::vector<outgoing_row> settled;
  std::int64_t total_rollups = 0;  ///< That the server should hold, and has not had zeroed.
  std::int64_t total_sessions = 0;
  std::int64_t held_back = 0;  ///< Rows that are left out, being of days up to `held_until`.
  std::string held_until;
  sync_update changes;  ///< To store before anything is sent.

  /// `db` is the restricted connection.
  static outbox collect(database& db, const cloud_config& config, const sync_request& wanted,
                        timestamp now);

  /// Indexes into `pending`, each batch within the size limit.
  std::vector<std::vector<std::size_t>> batches(
      std::size_t batch_bytes = limits::sync_batch_bytes) const;
  std::string envelope(const cloud_config& config, timestamp now,
                       std::span<const std::size_t> batch) const;
  /// Empty if nothing is held back.
  std::string held_back_text() const;
};

std::int64_t sessions_in(std::span<const outgoing_row> rows);
/// Daily totals, or session-days.
std::int64_t rollups_in(std::span<const outgoing_row> rows);
/// Which row it is, in words.
std::string describe_row(const outgoing_row& row);

}  // namespace budi
