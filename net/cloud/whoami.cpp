#include "net/cloud/whoami.hpp"

#include "messages/basics/error.hpp"
#include "net/crypto.hpp"

namespace budi {

known_server remember_server(const environment& env, const cloud_config& config, json_view said) {
  const auto before = known_server::load(env, config);
  known_server known{
      .kind = said["user_id"].is_text() ? server_kind::daily_totals : server_kind::hosted,
      .workspace_id = said[said["workspace_id"].is_text() ? "workspace_id" : "org_id"].string(),
      .user_id = said["user_id"].string()};
  if (said["session_days"].is_true()) known.kind = server_kind::session_days;
  if (!before.device_id.empty() && before.workspace_id == known.workspace_id &&
      before.user_id == known.user_id) {
    known.device_id = before.device_id;
    known.is_shared_device = before.is_shared_device;
  } else {
    // Session-days do not collide, so all of a user's runners can be one device, however many.
    known.is_shared_device = known.kind == server_kind::session_days;
    known.device_id =
        known.is_shared_device ? as_uuid(sha256_hex("runners of " + known.user_id)) : random_uuid();
  }
  try {
    if (known != before) known.save(env, config);
  } catch (const failure&) {
    // The server can be asked again, but a join that failed here would lose its new key.
  }
  return known;
}

std::optional<known_server> remember_whoami(const environment& env, const cloud_config& config,
                                            const http_response& reply) {
  const json_document body{reply.body};
  if (reply.status != 200 || !(body["workspace_id"].exists() || body["org_id"].exists()))
    return std::nullopt;
  return remember_server(env, config, body.root());
}

}  // namespace budi
