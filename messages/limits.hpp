#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

/// Every default limit and interval, each with its reason. docs/limits.md lists those a user meets.
namespace budi::limits {

using namespace std::chrono_literals;

inline constexpr std::size_t kib = 1024;
inline constexpr std::size_t mib = 1024 * kib;

// Transcripts.

/// Lines with images reach tens of MB. A longer line is skipped in bounded memory.
inline constexpr std::size_t line_bytes = 128 * mib;
/// A transcript that is one JSON document is held in memory whole.
inline constexpr std::size_t document_bytes = 256 * mib;
/// Transcripts nest about ten deep; tool arguments may add a few dozen levels.
inline constexpr std::size_t json_depth = 1024;
/// Far above any context window, and low enough that sums of costs cannot overflow.
inline constexpr std::int64_t tokens_per_call = 4'000'000'000;
/// Model, branch and tool names are cut to this, so that no record can bloat the database.
inline constexpr std::size_t name_bytes = 512;
inline constexpr std::size_t path_bytes = 4 * kib;
inline constexpr std::size_t files_per_call = 16;
/// Tool calls whose result is awaited; the oldest is forgotten first.
inline constexpr std::size_t open_tool_calls = 128;
/// Agents nest their files five or six deep, desktop apps up to eight more.
inline constexpr int folder_depth = 32;

/// More than this without a message makes `doctor` suspect that a format has changed.
inline constexpr std::size_t barren_bytes = 2 * mib;

// Tailing.

/// Small enough to stay in the processor's cache between reading and parsing.
inline constexpr std::size_t read_buffer_bytes = 256 * kib;
/// A file gives way to others after this much, so that a small one overtakes a huge one.
inline constexpr std::size_t turn_bytes = 8 * mib;
/// Or after so many messages, each of which takes more memory than a short line.
inline constexpr std::size_t turn_messages = 2048;
/// Small files are read in rounds, since waking another thread costs more than reading one of them.
inline constexpr std::size_t round_sources = 64;
inline constexpr std::size_t round_bytes = 3 * mib;
/// Messages that wait for the writer, about 4 MiB. The files are the queue for the rest.
inline constexpr std::size_t weight_in_flight = 4096;
/// What a batch weighs besides its messages, which caps the batches in flight at 1,024.
inline constexpr std::size_t batch_weight = 4;
/// The longest the writer keeps a transaction open, so that a backlog's batches share a commit.
inline constexpr auto commit_delay = 100ms;
/// Events can be lost, and never come from network mounts, so the scan always runs.
inline constexpr auto scan_interval = 15s;
/// The scan's pace while some folder has no watch.
inline constexpr auto poll_interval = 2s;
/// Another program's database is looked at again if it was written this shortly before we read it.
inline constexpr auto store_settle_time = 1s;
/// Vendors' usage APIs lag by minutes, so asking more often gains nothing.
inline constexpr auto direct_sync_interval = 5min;
/// The pause after the database refused a commit.
inline constexpr auto storage_retry = 1s;
/// A call this recent may have followed a switch of branch that is not yet known.
inline constexpr auto live_call_age = 5min;
/// Decades of checkouts fit; of a longer reflog the end is read.
inline constexpr std::size_t reflog_bytes = 16 * mib;
/// How long an answer about a repository is reused.
inline constexpr auto git_cache_age = 1s;
/// Opening a checkout takes under a millisecond, unless it waits for a privacy prompt.
inline constexpr std::chrono::milliseconds checkout_wait = 2s;
/// The threads that one reader leaves waiting under a folder such as ~/Documents.
inline constexpr int stuck_checkout_reads = 4;
/// How often the daemon tries the checkouts that it could not read.
inline constexpr auto blocked_retry_interval = 5s;

// Subscriptions and alerts.

/// The longest that is in use is a month.
inline constexpr std::chrono::days longest_quota_window{366};
/// Resets this close are one window's. Codex's move by seconds, and by minutes before first use.
inline constexpr auto reset_jitter = 5min;
/// Sessions that run at once write their readings out of order by about this much.
inline constexpr auto reading_lag = 1min;
/// The status line's notes are thinned to half of this when they reach it: some 5,000 replies.
inline constexpr std::size_t status_notes_bytes = 1 * mib;
/// The newest notes, which reports read without waiting for a daemon: some 40 replies.
inline constexpr std::size_t recent_notes_bytes = 8 * kib;
/// An alert needs a call or a reading this recent, so that old history fires none.
inline constexpr auto alert_freshness = 15min;
/// The reset of a full window is still announced this late, as when the machine slept through it.
inline constexpr auto late_reset_alert = 12h;
/// An alert's command is ended after this long.
inline constexpr std::chrono::seconds alert_command_timeout = 30s;
/// A session counts as active, and towards the burn rate, for this long after a call.
inline constexpr auto active_session_age = 30min;

// Storage.

inline constexpr auto database_busy_timeout = 5s;
/// The status line's host is waiting.
inline constexpr auto glance_busy_timeout = 100ms;
/// Config files and the small files beside transcripts are a few KiB.
inline constexpr std::size_t small_file_bytes = 4 * mib;
/// Our config files nest three deep.
inline constexpr std::size_t config_depth = 128;
inline constexpr std::size_t log_file_bytes = 5 * mib;
inline constexpr std::size_t log_files = 3;
/// Calls whose causes the writer works out in one step, which takes about 10 ms.
inline constexpr std::int64_t summarised_per_step = 5000;
/// The causes of a session that was active this lately are not stored, since they will change.
inline constexpr auto session_settle_time = 1h;
/// How often the daemon looks for commits, which may come long after the last call.
inline constexpr auto commit_check_interval = 1min;
/// It does so in checkouts with a call this recent. A command looks in all.
inline constexpr std::chrono::days active_checkout_age{30};

// Restarts, after an actor has died.

/// Two, because a request that has killed an actor is tried once more.
inline constexpr int immediate_restarts = 2;
/// The pause before each further restart doubles from a second up to this.
inline constexpr std::chrono::seconds longest_restart_pause = 1min;
/// A death after the actors have run this long counts as a first one.
inline constexpr auto stable_run = 1min;

// HTTP.

inline constexpr std::uint16_t daemon_port = 7878;
inline constexpr std::size_t request_bytes = 2 * mib;
/// The request line and all headers together.
inline constexpr std::size_t header_bytes = 64 * kib;
/// The request line, or one header, as in most web servers. Our longest paths are under 1 KiB.
inline constexpr std::size_t header_line_bytes = 8 * kib;
/// While `accept` keeps failing, as it does without descriptors, it is tried this often.
inline constexpr auto longest_accept_pause = 100ms;
/// Connections served at once; more wait their turn.
inline constexpr std::size_t connections = 64;
/// A client that sends or takes nothing for this long is dropped.
inline constexpr auto client_timeout = 5s;
/// The longest a client may take over sending a request, however steadily it drips.
inline constexpr auto request_deadline = 60s;
inline constexpr auto connect_timeout = 10s;
inline constexpr std::chrono::seconds upload_timeout = 30s;
/// A renamed repository and a content network need two.
inline constexpr long redirects = 5;
/// A confirmation is a few hundred bytes, and a team's price list a few dozen KiB.
inline constexpr std::size_t reply_bytes = 4 * mib;

// Uploads.

/// What the cloud accepts in one request.
inline constexpr std::size_t envelope_bytes = 1 * mib;
/// Half of that, so that a slow line finishes within the timeout.
inline constexpr std::size_t sync_batch_bytes = 512 * kib;
/// The cloud allows 60 a minute, and an office shares that.
inline constexpr std::size_t uploads_per_minute = 55;
/// A row is set aside after the server has rejected it alone this often.
inline constexpr int row_attempts = 3;
/// How often the daemon looks whether cloud.toml or pricing.toml has changed.
inline constexpr auto config_check_interval = 4s;
/// A longer Retry-After is taken for a mistake.
inline constexpr std::chrono::seconds longest_retry_after = 24h;
/// The public price list is 1.4 MB.
inline constexpr std::size_t manifest_bytes = 10 * mib;
inline constexpr auto manifest_interval = 24h;
/// How long a report waits for the public price list.
inline constexpr std::chrono::seconds passing_fetch_timeout = 2s;
/// Makers change a price a few times a year. A list that does so sooner corrects a mistake.
inline constexpr std::chrono::days price_correction{14};
/// Dollars per million tokens. A higher rate is a wrong unit.
inline constexpr double highest_rate = 1000;
inline constexpr std::size_t push_batch = 1000;
inline constexpr std::int64_t largest_push_batch = 5000;

}  // namespace budi::limits
