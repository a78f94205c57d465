#include <fmt/core.h>

#include <unordered_map>

#include "actors/reading/discovery.hpp"
#include "cli/doctor/check.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/text.hpp"
#include "storage/history/cursor_table.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/queries/reports/period.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

using cursor_map = std::unordered_map<std::int64_t, source_cursor>;

/// A count, and one case of it to look at.
struct sighting {
  std::int64_t count = 0;
  std::string example;

  void add(std::int64_t more, const std::string& where) {
    count += more;
    if (more > 0) example = where;
  }
};

struct agent_state {
  std::vector<std::string> present_roots;
  std::vector<std::string> missing_roots;
  std::int64_t files = 0;
  std::int64_t bytes_behind = 0;
  std::int64_t bytes_since_records = 0;
  std::int64_t records = 0;
  sighting unreadable;
  sighting skipped;
  sighting unknown;
  sighting barren_bytes;

  void add_tally(const source_cursor& cursor, const std::string& shown) {
    const auto& tally = cursor.tally;
    const auto where = shown + ", " + tally.last_problem;
    bytes_since_records += tally.bytes_since_record;
    records += tally.records;
    skipped.add(tally.skipped_lines, where);
    unknown.add(tally.unknown_records, where);
    barren_bytes.add(tally.bytes_since_record > std::int64_t{limits::barren_bytes}
                         ? tally.bytes_since_record
                         : 0,
                     shown);
  }
};

void examine_root(agent_state& state, const environment& env, const agent_root& root,
                  const cursor_map& cursors) {
  (is_folder(root.path) ? state.present_roots : state.missing_roots)
      .push_back(env.abbreviate(root.path));
  for (const auto& path : sources_under(
           root, [&](const auto&, const auto& problem) { state.unreadable.add(1, problem); })) {
    const auto stamp = root.agent->stamp(path);
    if (!stamp) continue;
    ++state.files;
    if (!can_read(path)) state.unreadable.add(1, env.abbreviate(path));
    const auto known = cursors.find(source_id(root.agent->info().id, path));
    const auto cursor = known == cursors.end() ? source_cursor{} : known->second;
    auto read_up_to = cursor.stamp;
    // A database that was read just as it was written only awaits a second look.
    if (read_up_to.is_unsettled()) read_up_to.modified_ns = stamp->modified_ns;
    if (!cursor.caught_up || read_up_to != *stamp) {
      state.bytes_behind += stamp->size > cursor.offset ? stamp->size - cursor.offset : stamp->size;
    }
    state.add_tally(cursor, env.abbreviate(path));
  }
}

void report_agent(checks& found, std::string_view agent, const agent_state& state,
                  bool daemon_is_current) {
  const auto add = [&](std::string_view name, verdict status, std::string detail) {
    found.push_back({fmt::format("{} / {}", name, agent), status, std::move(detail)});
  };
  add("tailer health", verdict::pass,
      fmt::format("{} in {}", counted(state.files, "file"), join(state.present_roots, ", ")));
  if (state.unreadable.count > 0) {
    add("unreadable files", verdict::warn,
        fmt::format("{} cannot be read, such as {}; give your user access to them",
                    grouped(state.unreadable.count), state.unreadable.example));
  }
  const bool keeping_up = state.bytes_behind == 0 ||
                          (daemon_is_current && state.bytes_behind < std::int64_t{limits::mib});
  add("transcript visibility", keeping_up ? verdict::pass : verdict::warn,
      state.bytes_behind == 0
          ? "0 bytes behind"
          : byte_size(state.bytes_behind) + " behind; `budi import` reads them now");
  if (state.skipped.count > 0) {
    add("skipped lines", verdict::warn,
        fmt::format("{} skipped, such as {}; the rest was counted. Repair or delete such lines, "
                    "and budi reads the file again",
                    counted(state.skipped.count, "line"), state.skipped.example));
  }
  if (state.unknown.count > 0) {
    add("unknown records", verdict::warn,
        fmt::format("{} that budi cannot read may be missing from the totals, such as {}; upgrade "
                    "budi, or report the agent's version",
                    counted(state.unknown.count, "record"), state.unknown.example));
  }
  const auto barren = state.records == 0 ? state.bytes_since_records : state.barren_bytes.count;
  if (barren > 0) {
    const auto where = state.barren_bytes.example.empty()
                           ? ""
                           : ", such as the end of " + state.barren_bytes.example;
    add("tailer rows", verdict::warn,
        fmt::format("{} read gave no rows{}; if the agent made calls there, its format has "
                    "changed: upgrade budi",
                    byte_size(barren), where));
  }
}

void check_dates(checks& found, database& db) {
  const auto newest = newest_usage_time(db);
  if (newest < end_of_today(now(), time_zone::local()) + std::chrono::hours{1}) return;
  found.push_back(
      {"future calls", verdict::warn,
       fmt::format("calls are dated as late as {}, so only `-p all` has them all; check "
                   "the clock of the machine that made them",
                   format_timestamp(newest.value_or(timestamp{})))});
}

}  // namespace

void check_agents(checks& found, const environment& env, database& db, bool daemon_is_current,
                  bool every_root) {
  cursor_map cursors;
  for_each_cursor(db, [&](const source_cursor& cursor) {
    cursors.emplace(source_id(cursor.provider, cursor.path), cursor);
  });
  const auto sources = configured_sources(env);
  if (!sources.problem.empty())
    found.push_back({"agents.toml", verdict::warn,
                     sources.problem + " (until then it only switches agents off)"});
  for (const auto& home : sources.added_homes) {
    if (is_folder(home)) continue;
    found.push_back(
        {"agents.toml", verdict::warn,
         "the root " + env.abbreviate(home) + " is not a folder; correct or remove it"});
  }

  std::vector<std::string> detected;
  std::vector<std::string> absent;
  for (const auto* agent : all_providers()) {
    agent_state state;
    for (const auto& root : sources.roots) {
      if (root.agent == agent) examine_root(state, env, root, cursors);
    }
    for (const auto& direct : sources.direct) {
      const auto known = cursors.find(source_id(agent->info().id, direct.name));
      if (direct.agent == agent && known != cursors.end())
        state.add_tally(known->second, "its usage API");
    }
    const auto name = agent->info().display_name;
    if (state.files > 0 || state.unreadable.count > 0) {
      detected.emplace_back(name);
      report_agent(found, name, state, daemon_is_current);
      continue;
    }
    auto& roots = state.present_roots;
    roots.insert(roots.end(), state.missing_roots.begin(), state.missing_roots.end());
    if (!every_root && !roots.empty()) roots.resize(1);
    absent.push_back(
        fmt::format("{} ({})", name, roots.empty() ? "switched off" : join(roots, ", ")));
  }
  check_own_totals(found, db, every_root);
  check_uncounted_agents(found, env);
  check_dates(found, db);
  if (detected.empty()) {
    found.push_back({"detected providers", verdict::warn,
                     "no transcripts were found; use an agent, or add its folder to agents.toml"});
  } else {
    found.push_back({"detected providers", verdict::pass, join(detected, ", ")});
  }
  if (!absent.empty())
    found.push_back({"other providers", verdict::info, "nothing from " + join(absent, ", ")});
}

}  // namespace budi
