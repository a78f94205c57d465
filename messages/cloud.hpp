#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "messages/basics/time.hpp"

/// What the sync actor, the writer and their callers tell each other. The numbers of these enums
/// are stored.
namespace budi {

enum class sync_outcome : std::uint8_t {
  empty_payload,
  success,
  disabled,
  not_configured,
  auth_failure,
  schema_mismatch,
  transient_error,
};

enum class row_kind : std::uint8_t { rollup, session, session_day };

/// What is known of one row at one target.
struct row_record {
  std::int64_t key = 0;
  row_kind kind = row_kind::rollup;
  std::string blank;  ///< The JSON that zeroes it on the server.
  /// A hash of what the server holds. Nothing from the moment a request carries the row until it
  /// is confirmed, because the server may have stored what we never heard back about.
  std::optional<std::int64_t> acknowledged;
  std::optional<std::int64_t> rejected;
  int attempts = 0;
  std::optional<timestamp> rejected_at;
  std::string reason;
  std::string day;        ///< A session's last.
  std::string confirmed;  ///< The JSON that was last confirmed, for a later device to leave out.

  bool operator==(const row_record&) const = default;
};

struct target_record {
  std::int64_t id = 0;
  std::string watermark;
  std::optional<timestamp> last_synced_at;
  sync_outcome outcome = sync_outcome::empty_payload;
  std::string last_error;
  std::optional<timestamp> next_retry_at;
  std::string stopped_for;
  std::string workspace_id;
  std::string device_id;
  std::string kept_from;  ///< The server's retention has dropped the days before this one.
  /// The last day that the server had from another database before this one first uploaded. Daily
  /// totals up to it are not sent. Empty for none; nothing until the server has been asked.
  std::optional<std::string> held_until;

  bool operator==(const target_record&) const = default;
};

/// A row of `sent_session_days`.
struct sent_session_day {
  std::string day, provider, session_id;
  std::int64_t first_call = 0;
  std::optional<std::int64_t> content;
  std::int64_t size = 0;
  std::int64_t peak = 0;
  std::int64_t corrections = 0;
  std::int64_t revision = 0;

  bool operator==(const sent_session_day&) const = default;
};

/// One transaction's change to the sync state.
struct sync_update {
  target_record target;
  std::vector<row_record> rows;
  std::vector<std::int64_t> forgotten;          ///< Rows that have been zeroed on the server.
  bool reset = false;                           ///< First put all the target's rows in doubt.
  std::vector<std::string> doubted_days;        ///< Or only those of these days.
  std::map<std::string, std::int64_t> digests;  ///< What the server holds of these days.
  std::vector<sent_session_day> sent;
  /// The same workspace and device at earlier addresses. Before anything else, their rows pass to
  /// `target`.
  std::vector<std::int64_t> former_targets;

  /// Whether it changes nothing but, perhaps, the target's own record.
  bool is_bare() const {
    return !reset && rows.empty() && forgotten.empty() && digests.empty() && sent.empty();
  }
};

struct sync_request {
  bool full = false;   ///< Send everything again.
  bool force = false;  ///< Retry the rows that were set aside.
};

struct sync_result {
  sync_outcome outcome = sync_outcome::empty_payload;
  std::string endpoint;
  std::string message;
  std::string watermark;
  std::int64_t records_upserted = 0;
  std::int64_t rollups_attempted = 0;
  std::int64_t sessions_attempted = 0;
  std::int64_t chunks_total = 0;
  std::int64_t chunks_succeeded = 0;
  std::int64_t set_aside = 0;
  std::string held_back;      ///< What was left out so that it does not count twice, in words.
  std::string price_warning;  ///< Set if the costs that were sent may not have the team's prices.

  bool ok() const { return outcome <= sync_outcome::success; }
};

struct sync_progress {
  bool uploading = false;
  std::int64_t rows_left = 0;
};

/// New prices for the writer to store and apply. What is absent stays as it is.
struct price_update {
  std::optional<std::string> manifest;       ///< The whole table, in our format.
  std::optional<std::string> manifest_info;  ///< See `manifest_info`.
  std::optional<timestamp> tried_at;         ///< When the public list was last asked for.
  std::optional<std::string> team;           ///< The team's list; empty text clears it.
  bool everything = false;                   ///< Also price again what has a public price already.
};

struct reprice_result {
  bool skipped = true;  ///< No price had changed.
  std::int64_t rows_processed = 0;
  std::int64_t rows_changed = 0;
  std::int64_t newly_priced = 0;
  std::int64_t before = 0;  ///< The effective cost of all history, in nano-dollars.
  std::int64_t after = 0;

  void fields(auto& visit) {
    visit(skipped, rows_processed, rows_changed, newly_priced, before, after);
  }
};

struct price_request {
  bool fetch_manifest = false;
  bool fetch_team = false;
  bool everything = false;
  bool in_passing = false;  ///< A report is waiting.
  /// A sync is waiting. The team's list is also fetched if the last attempt failed, or none was
  /// made.
  bool before_upload = false;
};

struct price_result {
  std::vector<std::string> problems;
  std::string team_problem;  ///< Why the team's list could not be fetched. It is in `problems` too.
  /// Set if asking for that list again may help, to the wait that the server demands.
  std::optional<std::chrono::seconds> team_retry_after;
  std::string team_status = "not_configured";  ///< Or `updated`, `cleared`, `unchanged`, `forced`.
  reprice_result repriced;
};

}  // namespace budi
