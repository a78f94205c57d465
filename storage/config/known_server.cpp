#include "storage/config/known_server.hpp"

#include <algorithm>
#include <array>

#include "messages/basics/json.hpp"
#include "storage/config/device_stamp.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

constexpr std::array<std::string_view, 4> kinds{"unknown", "hosted", "daily_totals",
                                                "session_days"};

std::filesystem::path file_of(const environment& env) { return env.data_dir() / "server.json"; }

}  // namespace

known_server known_server::load(const environment& env, const cloud_config& config) {
  const json_document stored{read_text_if_possible(file_of(env))};
  const auto* kind = std::ranges::find(kinds, stored["kind"].text());
  if (kind == kinds.end() || stored["machine"].text() != machine_mark(env)) return {};
  // budi 0.2.0 stored `hosted` with no workspace when a proxy answered in the server's place.
  const bool current = stored["asked_with"].integer() == config.credentials() &&
                       !stored["workspace_id"].text().empty();
  return {current ? static_cast<server_kind>(kind - kinds.begin()) : server_kind::unknown,
          stored["workspace_id"].string(), stored["user_id"].string(), stored["device_id"].string(),
          stored["is_shared_device"].is_true()};
}

void known_server::save(const environment& env, const cloud_config& config) const {
  write_file_atomically(file_of(env), json_object([&](json_writer& out) {
                          out.field("machine", machine_mark(env));
                          out.field("asked_with", config.credentials());
                          out.field("kind", kinds.at(static_cast<std::size_t>(kind)));
                          out.field("workspace_id", workspace_id);
                          out.field("user_id", user_id);
                          out.field("device_id", device_id);
                          out.field("is_shared_device", is_shared_device);
                        }));
}

}  // namespace budi
