#include "actors/tailing_replies.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "actors/providers/history.hpp"
#include "actors/providers/registry.hpp"
#include "actors/providers/status_line.hpp"
#include "messages/basics/json.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

std::string health_json() {
  // The editor plugins need 3 or more.
  static constexpr int api_version = 3;
  return json_object([](json_writer& out) {
    out.field("ok", true);
    out.field("version", BUDI_VERSION);
    out.field("api_version", api_version);
    out.field("surfaces", surface_names());
  });
}

std::string sources_json(const environment& env, const text_map& query) {
  std::map<std::string, std::set<std::string>> paths;
  for (const auto& root : configured_sources(env).roots) {
    if (!is_folder(root.path)) continue;
    paths[std::string{name_of(root.agent->surface_of(root.path.generic_string()))}].insert(
        root.path.string());
  }
  const auto write = [](json_writer& out, const std::string& name,
                        const std::set<std::string>& found) {
    out.field("surface", name);
    out.field("paths", std::vector<std::string>{found.begin(), found.end()});
  };
  return json_object([&](json_writer& out) {
    if (const auto wanted = lower_case(trim(value_in(query, "surface"))); !wanted.empty()) {
      return write(out, wanted, paths[wanted]);
    }
    out.key("surfaces").objects(paths, [&](const auto& entry) {
      write(out, entry.first, entry.second);
    });
  });
}

std::string catch_up_json(const catch_up_result& result) {
  auto providers = result.providers;
  providers.erase(std::string{status_line_provider().info().id});  // Its file is no transcript.
  provider_progress all;
  for (auto& [id, progress] : providers) {
    // A reading that corrects an earlier one may take more calls away than it adds.
    progress.messages = std::max<std::int64_t>(progress.messages, 0);
    all.files_synced += progress.files_synced;
    all.messages += progress.messages;
  }
  return json_object([&](json_writer& out) {
    out.field("files_synced", all.files_synced);
    out.field("messages_ingested", all.messages);
    out.field("warnings", result.warnings);
    out.field("unreadable_records", result.unreadable_records);
    out.field("failed_requests", result.failed_requests);
    out.key("per_provider").objects(providers, [&](const auto& entry) {
      const auto& [id, progress] = entry;
      const auto* agent = find_provider(id);
      out.field("name", id);
      out.field("display_name",
                (agent != nullptr ? *agent : history_provider()).info().display_name);
      out.field("files_total", progress.files_total);
      out.field("files_synced", progress.files_synced);
      out.field("messages", progress.messages);
    });
  });
}

std::string sync_status_json(const watcher_status& status, database& db) {
  return json_object([&](json_writer& out) {
    out.field("syncing", status.syncing);
    out.field("last_sync_completed_at", status.last_caught_up);
    out.field("newest_data_at", newest_usage_time(db));
    out.field("ingest_backlog", status.backlog_sources);
    out.field("ingest_ready", status.backlog_sources);
    out.field("ingest_failed", status.failed_sources);
    out.field("backlog_bytes", status.backlog_bytes);
    out.field("watch_mode", status.polling_reason.empty() ? "inotify" : "polling");
    out.field_or_null("polling_reason", status.polling_reason);
    out.field("event_overflows", status.overflows);
    out.field_or_null("storage_error", status.storage_problem);
  });
}

std::string roots_json(const environment& env) {
  return json_object([&](json_writer& out) {
    out.key("roots").objects(configured_sources(env).roots, [&](const agent_root& root) {
      out.field("provider", root.agent->info().id);
      out.field("path", root.path.generic_string());
    });
  });
}

std::vector<named_root> roots_in(std::string_view body) {
  const json_document request{body};
  std::vector<named_root> roots;
  for (const auto root : request["roots"].items()) {
    if (std::filesystem::path{root["path"].text()}.is_absolute())
      roots.push_back({root["provider"].string(), root["path"].string()});
  }
  return roots;
}

}  // namespace budi
