#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "messages/push.hpp"
#include "storage/config/push_config.hpp"

/// The bytes of `budi push`. docs/privacy.md lists every field that is written here.
namespace budi {

inline constexpr std::string_view push_route = "/api/v1/cli/upsync";
inline constexpr std::string_view push_health_route = "/api/v1/cli/health";

/// The same on every machine that has read the call.
std::string wire_message_id(message_key key);
std::string push_request_json(const push_config& config, const std::string& batch_id, timestamp now,
                              std::span<const push_item> items);

push_outcome outcome_for(const push_item& item, bool stored, std::string response);
/// One outcome for each item; nothing if the body is not a push response.
std::optional<std::vector<push_outcome>> read_push_reply(std::string_view body,
                                                         std::span<const push_item> items);

}  // namespace budi
