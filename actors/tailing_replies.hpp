#pragma once

#include <string>

#include "messages/http.hpp"
#include "messages/tailing.hpp"
#include "storage/os/environment.hpp"
#include "storage/sqlite/database.hpp"

/// The JSON of the `/health` and `/sync` routes.
namespace budi {

std::string health_json();
std::string sources_json(const environment& env, const text_map& query);
std::string catch_up_json(const catch_up_result& result);
std::string sync_status_json(const watcher_status& status, database& db);

/// The body of a request to read: the folders that `env` has the agents in.
std::string roots_json(const environment& env);
std::vector<named_root> roots_in(std::string_view body);

}  // namespace budi
