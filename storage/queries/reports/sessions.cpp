#include "storage/queries/reports/sessions.hpp"
#include "storage/git/checkout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/history/message_table.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

/// Numbers and texts sort alike as a pair.
using sort_value = std::pair<std::int64_t, std::string>;

sort_value sort_value_of(const session_info& session, const std::string& key) {
  if (key == "started_at") return {epoch_ms(session.started), ""};
  if (key == "duration") return {(session.ended - session.started).count(), ""};
  if (key == "cost") return {session.sum.cost, ""};
  if (key == "tokens") return {session.sum.input + session.sum.output, ""};
  if (key == "title" || key == "repo_id") return {0, session.title};
  if (key == "provider") return {0, session.provider};
  return {0, key == "model" ? session.models[0] : session.branches[0]};
}

std::vector<std::string> by_cost(const std::map<std::string, totals>& part) {
  std::vector<std::string> names;
  for (const auto& [name, sum] : part) {
    if (!name.empty()) names.push_back(name);
  }
  std::ranges::stable_sort(names, std::greater{},
                           [&](const auto& name) { return part.at(name).cost; });
  return names;
}

/// With only its main model and branch.
session_info outline(database& db, const report_row& usage) {
  session_info session{.id = usage.keys[0],
                       .provider = usage.keys[1],
                       .sum = usage.sum,
                       .models = {""},
                       .branches = {""}};
  auto row = db.query(
      "SELECT s.provider, surface, title, started_at, ended_at, primary_model, git_branch FROM "
      "sessions s JOIN session_summaries ON session = id WHERE s.session_id = ? AND s.provider = ?",
      session.id, usage.keys[1]);
  if (row.next()) {
    row.read(session.provider, session.surface, session.title, session.started, session.ended,
             session.models[0], session.branches[0]);
  }
  return session;
}

void add_details(database& db, usage_filter filter, std::vector<session_info>& sessions) {
  if (sessions.empty()) return;
  std::map<std::vector<std::string>, session_info*> by_id;
  filter.sessions.clear();
  for (auto& session : sessions)
    by_id[{filter.sessions.emplace_back(session.id), session.provider}] = &session;
  const auto found = run_report(
      db, {.filter = filter,
           .group_by = {dimension::session, dimension::provider},
           .parts = {dimension::model, dimension::repo, dimension::branch, dimension::folder}});
  for (const auto& row : found.rows) {
    if (!by_id.contains(row.keys)) continue;
    auto& session = *by_id.at(row.keys);
    session.models = by_cost(row.parts[0]);
    session.repos = by_cost(row.parts[1]);
    session.branches = by_cost(row.parts[2]);
    session.folders = by_cost(row.parts[3]);
  }
}

using session_names = std::set<std::pair<std::string, std::string>>;

session_names sessions_with_activity(database& db, const session_query& query) {
  session_names ids;
  const auto found =
      run_report(db, {.filter = query.filter,
                      .group_by = {dimension::session, dimension::provider, dimension::tag},
                      .tag_key = std::string{tag_keys::activity}});
  for (const auto& row : found.rows) {
    if (equals_ignoring_case(row.keys[2], query.activity)) ids.emplace(row.keys[0], row.keys[1]);
  }
  return ids;
}

}  // namespace

session_list list_sessions(database& db, const session_query& query) {
  const std::vector<std::string> sort_keys{"started_at", "title",     "duration", "cost",
                                           "model",      "tokens",    "provider", "repo_id",
                                           "branch",     "git_branch"};
  if (std::ranges::find(sort_keys, query.sort_by) == sort_keys.end()) {
    throw failure{error_code::invalid_input, unknown_word("sort key", query.sort_by, sort_keys)};
  }
  const transaction snapshot{db, transaction::reading};
  const auto with_activity =
      query.activity.empty() ? session_names{} : sessions_with_activity(db, query);
  const auto search = lower_case(query.search);
  std::vector<session_info> found;
  std::vector<std::pair<sort_value, std::size_t>> order;
  const auto usage = run_report(
      db, {.filter = query.filter, .group_by = {dimension::session, dimension::provider}});
  found.reserve(usage.rows.size());
  for (const auto& row : usage.rows) {
    if (!query.activity.empty() && !with_activity.contains({row.keys[0], row.keys[1]})) continue;
    auto s = outline(db, row);
    if (!search.empty() && !contains(lower_case(fmt::format("{}\n{}\n{}\n{}", s.id, s.title,
                                                            s.models[0], s.branches[0])),
                                     search))
      continue;
    order.emplace_back(sort_value_of(s, query.sort_by), found.size());
    found.push_back(std::move(s));
  }
  std::ranges::sort(order);
  if (!query.ascending) std::ranges::reverse(order);
  session_list list{.total_count = std::ssize(found)};
  for (auto i = query.offset;
       i < order.size() && (query.limit == 0 || list.sessions.size() < query.limit); ++i) {
    list.sessions.push_back(std::move(found[order[i].second]));
  }
  add_details(db, query.filter, list.sessions);
  return list;
}

std::optional<std::string> latest_session_at(database& db, const std::string& cwd) {
  // A session starts at a checkout's root, and its user may stand anywhere in it.
  for (const auto& folder : {cwd, find_checkout_root(cwd).value_or(cwd).string()}) {
    if (auto here = db.value<std::string>(
            "SELECT session_id FROM session_summaries WHERE session IN (SELECT session FROM "
            "message_rollups_quarter_hourly WHERE tag_key = '' AND context IN (SELECT id FROM "
            "contexts WHERE " +
                std::string{at_or_below_sql} + ")) ORDER BY ended_at DESC LIMIT 1",
            folder)) {
      return here;
    }
  }
  return std::nullopt;
}

std::string resolve_session(database& db, std::string_view token, const std::string& cwd) {
  if (token == "current") {
    if (auto here = latest_session_at(db, cwd)) return *here;
  }
  if (token == "current" || token == "latest") {
    auto latest = db.value<std::string>(
        "SELECT session_id FROM session_summaries ORDER BY ended_at DESC LIMIT 1");
    if (!latest)
      throw failure{error_code::not_found,
                    "there are no sessions yet; `budi doctor` shows where budi looks"};
    return *latest;
  }
  std::vector<std::string> ids;
  for (auto row =
           db.query("SELECT DISTINCT session_id FROM session_summaries WHERE "
                    "lower(substr(session_id, 1, length(?1))) = lower(?1) ORDER BY 1 LIMIT 4",
                    token);
       row.next();) {
    if (ids.emplace_back(row.text(0)) == token) return ids.back();
  }
  if (ids.empty()) {
    throw failure{
        error_code::not_found,
        fmt::format("no session starts with '{}'; `budi sessions -p all` lists them", token)};
  }
  if (ids.size() == 1) return ids[0];
  throw failure{error_code::invalid_input,
                fmt::format("several sessions start with '{}', such as {}; give more of the id",
                            token, join(ids, ", "))};
}

std::vector<std::string> agents_of_session(database& db, const std::string& id,
                                           const std::vector<std::string>& providers) {
  std::vector<std::string> agents;
  for (auto row = db.query("SELECT s.provider FROM sessions s JOIN session_summaries ON session = "
                           "id WHERE s.session_id = ? ORDER BY ended_at DESC, 1",
                           id);
       row.next();) {
    if (providers.empty() || std::ranges::count(providers, row.text(0)) > 0)
      agents.emplace_back(row.text(0));
  }
  return agents;
}

session_info describe_session(database& db, const std::string& id,
                              const std::vector<std::string>& providers) {
  auto agents = agents_of_session(db, id, providers);
  // A session's page has never been narrowed by a filter, which only chooses among equal ids.
  if (agents.empty()) agents = agents_of_session(db, id);
  agents.resize(1);
  auto list = list_sessions(db, {.filter = {.providers = agents, .sessions = {id}}});
  if (list.sessions.empty())
    throw failure{error_code::not_found, "session " + id + " has no calls"};
  return std::move(list.sessions.front());
}

std::vector<session_step> session_steps(database& db, const std::string& id,
                                        const std::string& provider) {
  std::vector<session_step> steps;
  dictionary names{db};
  auto row = db.query(
      "SELECT kind, time, model, input_tokens, output_tokens, cache_creation_tokens, "
      "cache_read_tokens, cost_effective, context, tags "
      "FROM messages WHERE session = (SELECT id FROM sessions s LEFT JOIN session_summaries ON "
      "session = id WHERE s.session_id = ?1 AND ?2 IN ('', s.provider) ORDER BY ended_at DESC, "
      "s.provider) ORDER BY time, kind, key",
      id, provider);
  while (row.next()) {
    auto& step = steps.emplace_back();
    row.read(step.kind, step.time, step.model, step.tokens.input, step.tokens.output,
             step.tokens.cache_write, step.tokens.cache_read, step.cost);
    step.by_subagent = !names.context_of(row.integer(8)).subagent.empty();
    for_each_stored_tag(row.text(9), [&](std::int32_t /*ref*/, row_id label_id) {
      if (const auto& one = names.label_of(label_id); one.key == tag_keys::tool)
        step.tools.push_back(one);
    });
  }
  return steps;
}

std::vector<label> session_tags(database& db, const session_info& session) {
  dictionary names{db};
  std::set<std::pair<std::string, std::string>> distinct;
  const auto add = [&](const label& one) {
    if (!one.value.empty()) distinct.emplace(one.key, one.value);
  };
  for (auto row = db.query("SELECT activity, context, tags FROM sessions s JOIN messages ON "
                           "session = s.id WHERE session_id = ? AND provider = ?",
                           session.id, session.provider);
       row.next();) {
    add(names.label_of(row.integer(0)));
    add({"ticket_id", names.context_of(row.integer(1)).ticket});
    for_each_stored_tag(
        row.text(2), [&](std::int32_t /*ref*/, row_id label_id) { add(names.label_of(label_id)); });
  }
  std::vector<label> found;
  found.reserve(distinct.size());
  for (const auto& [key, value] : distinct) found.push_back({key, value});
  return found;
}

std::string typeable_id(database& db, const std::string& id) {
  constexpr std::size_t shortest = 8;
  std::size_t size = shortest;
  for (auto row = db.query("SELECT max(session_id) FROM sessions WHERE session_id < ?1 UNION ALL "
                           "SELECT min(session_id) FROM sessions WHERE session_id > ?1",
                           id);
       row.next();) {
    const auto shared = std::ranges::mismatch(id, row.text(0)).in1 - id.begin();
    size = std::max(size, static_cast<std::size_t>(shared) + 1);
  }
  return clean_text(id, size);
}

}  // namespace budi
