#pragma once

#include <string>

#include "net/cloud/outbox.hpp"

namespace budi {

/// The state's name, as `cloud status` shows it.
std::string_view state_text(cloud_state state);
/// Why nothing is sent in this state, and what to do about it.
std::string state_remedy(const cloud_config& config);
/// What `target_record::stopped_for` holds once the server has refused these credentials.
std::string credentials_mark(const cloud_config& config);
/// Whether the last answer forbids automatic attempts until something changes.
bool is_stopped(const target_record& target, const cloud_config& config);
/// What the user is told of a sync that went ahead without the team's current prices.
std::string price_warning(const std::string& problem);

/// The reply of `/cloud/status`, from the restricted connection. It uses no network.
std::string cloud_status_json(database& db, const cloud_config& config,
                              const sync_progress& progress);
std::string sync_result_json(const sync_result& result);
std::string sync_progress_json(const sync_progress& progress);
std::string reset_json(const cloud_config& config);

}  // namespace budi
