#include "actors/watching/news.hpp"

#include <algorithm>

#include "actors/enrichers/commit_recorder.hpp"
#include "actors/enrichers/relocation.hpp"
#include "actors/providers/status_line.hpp"
#include "actors/watching/read_schedule.hpp"
#include "actors/watching/root_scanner.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/parallel.hpp"
#include "storage/history/price_fingerprint.hpp"
#include "storage/history/recovery/damage.hpp"

namespace budi {

namespace {

/// News is most often more of the last session, and then the walk is not worth taking twice.
bool has_latest_source_grown(database& db) {
  auto row = db.query("SELECT provider, path, size FROM tail_offsets ORDER BY rowid DESC LIMIT 1");
  const auto* agent = row.next() ? find_provider(row.text(0)) : nullptr;
  const auto stamp = agent == nullptr ? std::nullopt : agent->stamp(std::string{row.text(1)});
  return stamp && stamp->size != row.integer(2);
}

scan_result walk_all(const environment& env) {
  auto sources = all_sources(env);
  auto found = root_scanner{nullptr}.scan(std::move(sources.roots), reading_threads());
  if (!sources.problem.empty()) found.problems.push_back(sources.problem);
  return found;
}

bool has_unread_sources(database& db, const environment& env) {
  // The walk's first levels are too few folders to keep every core busy.
  auto walk = std::async(std::launch::async, walk_all, std::cref(env));
  read_schedule schedule;
  schedule.restore(db);
  const auto found = walk.get();
  return !found.problems.empty() ||
         !std::ranges::all_of(found.sources, [&](const found_source& one) {
           return schedule.is_read(one.key, *one.agent, one.stamp);
         });
}

}  // namespace

agent_sources all_sources(const environment& env) {
  auto sources = configured_sources(env);
  for (auto& folder : status_line_provider().homes(env))
    sources.add(&status_line_provider(), std::move(folder));
  return sources;
}

bool has_news(database& db, const environment& env) try {
  return is_marked_damaged(db.path()) || !set_aside_databases(db.path()).empty() ||
         has_latest_source_grown(db) || !are_prices_applied(db, env) ||
         has_prices_of_another_team(db, env) || !is_history_in_place(db, env) ||
         !are_commits_recorded(db, env) || has_unread_sources(db, env);
} catch (const failure&) {
  return true;
}

}  // namespace budi
