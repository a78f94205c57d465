#pragma once

#include <deque>
#include <map>
#include <optional>
#include <random>
#include <vector>

#include "net/cloud/ingest_reply.hpp"
#include "net/cloud/outbox.hpp"

namespace budi {

/// One tick: takes an outbox to the server, a request at a time. It does no I/O itself.
///
/// The server answers a row that it cannot store just as it answers in an outage. So a refused
/// batch is followed by a *probe*, one other row. Only if that is accepted is the batch halved,
/// and a row is charged an attempt only when it fails alone both before and after such a probe.
class sync_run {
 public:
  struct options {
    bool manual = false;       ///< Probe at once. A timer's tick backs off first.
    bool probe_first = false;  ///< The tick before this one ended on a refusal.
    std::uint32_t seed = 1;
  };

  /// `digests` are those of the days that the server has confirmed.
  sync_run(cloud_config config, outbox box, std::map<std::string, std::int64_t> digests,
           options how);

  bool finished() const { return ended_ || work_.empty(); }
  /// Puts the next request's rows in doubt. Store the changes before sending it.
  outgoing_request next_request(timestamp now);
  void take_reply(const http_response& response, timestamp now);
  void stop(sync_outcome outcome, std::string message);

  /// What has changed since the last call, for the writer.
  sync_update take_changes();
  /// Once it has finished.
  sync_result result() const;
  bool ended_on_refusal() const { return ended_on_refusal_; }
  bool needs_upgrade() const { return needs_upgrade_; }
  std::int64_t rows_left() const;
  const cloud_config& config() const { return config_; }

 private:
  struct step {
    std::vector<std::size_t> rows;
    bool is_probe = false;
    bool second_try = false;
  };

  void acknowledge(const step& sent, timestamp now);
  void on_refusal(step sent, const ingest_reply& reply, timestamp now);
  void halve(const step& sent);
  /// False if there is no row to probe with.
  bool queue_probe(row_kind kind, const std::vector<std::size_t>& suspects);
  void charge(std::size_t row, const std::string& reason, timestamp now);
  void drop_done_rows();

  cloud_config config_;
  outbox box_;
  std::map<std::string, std::int64_t> digests_;
  options how_;
  std::minstd_rand random_;
  std::size_t own_rows_;  ///< Those of `box_.pending` after these are settled ones, for probes.
  std::vector<bool> done_;
  std::vector<bool> suspect_;
  std::deque<step> work_;
  sync_update changes_;
  sync_result result_;
  std::string rejection_;
  int failed_probes_ = 0;
  bool server_works_ = false;
  bool ended_ = false;
  bool ended_on_refusal_ = false;
  bool needs_upgrade_ = false;
  bool refused_as_invalid_ = false;
};

}  // namespace budi
