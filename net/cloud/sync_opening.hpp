#pragma once

#include <deque>
#include <optional>
#include <string>

#include "messages/cloud.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// The questions that come before a tick's uploads: what kind of server it is, and what it holds
/// already. Its caller sends them. It writes server.json and stamps cloud.toml, but leaves the
/// database to its caller, so after a failure the same questions are asked again.
class sync_opening {
 public:
  /// `db` is the restricted connection, and must outlive it.
  sync_opening(database& db, environment env, cloud_config config, const sync_request& wanted);

  bool finished() const { return questions_.empty(); }
  outgoing_request next_request() const;
  void take_reply(const http_response& response);

  /// Once it has finished: why nothing may be uploaded, if so.
  const std::optional<sync_result>& refusal() const { return refusal_; }
  /// With what the server has told.
  const cloud_config& config() const { return config_; }
  /// Whether the server has said that the team's prices are not those of the stored costs.
  bool has_other_prices() const { return has_other_prices_; }
  /// To store before the outbox is collected.
  const sync_update& changes() const { return changes_; }

 private:
  enum class question : std::uint8_t {
    whoami,
    empty_upload,  ///< Its confirmation shows the kind of a server that has no `/v1/whoami`.
    holdings,
    own_device,
    original_device
  };

  void load_own_target();
  void plan();
  void plan_for_daily_totals();
  void take_whoami(const http_response& response);
  void take_empty_upload(const http_response& response);
  void adopt(const known_server& known);
  void take_holdings(const http_response& response);
  void take_device_status(question asked, const http_response& response);
  void finish_for_daily_totals();
  void refuse(const http_response& response);
  void refuse(sync_outcome outcome, std::string message);

  database& db_;
  environment env_;
  cloud_config config_;
  bool full_;
  bool has_other_prices_ = false;
  bool has_asked_whoami_ = false;
  std::deque<question> questions_;
  std::optional<std::string> hold_;  ///< What `held_until` becomes, while that is being decided.
  sync_update changes_;
  std::optional<sync_result> refusal_;
};

}  // namespace budi
