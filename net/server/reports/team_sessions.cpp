#include "net/server/reports/team_sessions.hpp"

#include <algorithm>

#include "net/api/report_json.hpp"
#include "net/server/refusal.hpp"
#include "net/server/reports/team_reports.hpp"
#include "net/server/server_limits.hpp"

namespace budi {

namespace {

struct listed_session {
  std::string id, provider, user_id, user;
  std::string repo_id, repo, branch, ticket, model;  ///< Of each, the one with the most tokens.
  std::optional<date> first_day, last_day;
  std::optional<timestamp> started_at, ended_at;  ///< Of the whole session, from its summaries.
  bool is_summary = false;
  usage_sum sum;
};

fields session_fields(const listed_session& s) {
  return fields{{"session_id", s.id},
                {"provider", s.provider},
                {"agent", agent_label(s.provider)},
                {"user_id", s.user_id},
                {"user", s.user},
                {"repo_id", s.repo_id},
                {"repo", s.repo},
                {"git_branch", s.branch},
                {"ticket_id", s.ticket},
                {"model", s.model},
                {"first_day", format_date(s.first_day.value_or(date{}))},
                {"last_day", format_date(s.last_day.value_or(date{}))},
                {"started_at", time_text(s.started_at)},
                {"ended_at", time_text(s.ended_at)},
                {"summary_only", s.is_summary}} +
         usage_fields(s.sum.as_totals());
}

/// What the second pass finds out about each listed session.
class session_facts {
 public:
  void note(std::size_t index, const day_slice& slice, std::size_t row) {
    if (index >= sessions_.size()) sessions_.resize(index + 1);
    auto& session = sessions_[index];
    session.first_day = session.first_day.value_or(slice.day());
    session.last_day = slice.day();
    session.is_summary = (slice.flags(row) & packed_flags::summary) != 0;
    const auto sum = slice.reader().sum(row);
    for (const auto kind : {facet::model, facet::branch, facet::ticket})
      sizes_[{kind, index, slice.id(kind, row)}] += sum.tokens() + sum.calls;
  }

  std::vector<listed_session> named(const team_query& team, const id_ranking& ranking) && {
    std::vector<std::int64_t> ids;
    for (const auto& row : ranking.rows) ids.push_back(row.id);
    const auto own = names_of(team, facet::session, ids);
    const auto models = names_of(team, facet::model, largest(facet::model));
    const auto branches = names_of(team, facet::branch, largest(facet::branch));
    const auto tickets = names_of(team, facet::ticket, largest(facet::ticket));
    for (std::size_t i = 0; i < sessions_.size(); ++i) {
      auto& s = sessions_[i];
      s.id = own[i].name;
      s.user_id = own[i].scope;
      s.provider = own[i].detail;
      s.model = models[i].name;
      s.branch = branches[i].name;
      s.repo_id = branches[i].scope;
      s.repo = team.filter().repositories().label(s.repo_id);
      s.ticket = tickets[i].name;
      s.sum = ranking.rows[i].sum;
    }
    return std::move(sessions_);
  }

 private:
  static std::vector<usage_name> names_of(const team_query& team, facet kind,
                                          const std::vector<std::int64_t>& ids) {
    auto known = team.names().load(kind, ids);
    std::vector<usage_name> in_order;
    for (const auto id : ids) in_order.push_back(known[id]);
    return in_order;
  }

  std::vector<std::int64_t> largest(facet kind) const {
    std::vector<std::int64_t> ids(sessions_.size());
    std::vector<std::int64_t> most(sessions_.size(), -1);
    for (const auto& [key, size] : sizes_) {
      const auto& [its_kind, index, id] = key;
      if (its_kind != kind || size <= most[index]) continue;
      most[index] = size;
      ids[index] = id;
    }
    return ids;
  }

  std::vector<listed_session> sessions_;
  std::map<std::tuple<facet, std::size_t, std::int64_t>, std::int64_t> sizes_;
};

/// Asks for each person's together, so that every look-up is by a whole key.
void add_people_and_times(const team_query& team, std::vector<listed_session>& sessions) {
  std::map<std::string, std::multimap<std::string, listed_session*>> by_user;
  for (auto& s : sessions) by_user[s.user_id].emplace(s.id, &s);
  for (const auto& [user_id, own] : by_user) {
    std::vector<std::string> ids;
    for (const auto& [id, session] : own) ids.push_back(id);
    for (const auto& row : team.db().query(
             "SELECT session_id, started_at, ended_at FROM devices JOIN session_summaries ON "
             "device_id = id WHERE user_id = $1 AND session_id = ANY($2) AND message_count > 0",
             {user_id, std::move(ids)})) {
      for (auto [one, end] = own.equal_range(row[0]); one != end; ++one) {
        auto& s = *one->second;
        s.started_at = s.started_at ? std::min(s.started_at, row.time(1)) : row.time(1);
        s.ended_at = std::max(s.ended_at, row.time(2));
      }
    }
  }
  std::vector<std::string> user_ids;
  for (const auto& [user_id, own] : by_user) user_ids.push_back(user_id);
  const auto people = team.user_names(std::move(user_ids));
  for (auto& s : sessions) s.user = value_in(people, s.user_id);
}

/// Without a unit, the latest first.
report_table session_table(const team_query& team, const packed_scan& scan,
                           std::optional<report_unit> unit, row_range range) {
  constexpr auto most = server_limits::sessions_per_reply;
  if (range.limit == 0 || range.limit > most) range.limit = most + 1;
  session_facts facts;
  const auto ranking =
      rank_many(scan, facet::session, unit, range, std::bind_front(&session_facts::note, &facts));
  require_room(ranking.rows.size(), ranking.total_rows, most);
  auto sessions = std::move(facts).named(team, ranking);
  add_people_and_times(team, sessions);
  if (!unit) {
    std::ranges::stable_sort(sessions, std::greater{}, [](const listed_session& s) {
      return std::tie(s.last_day, s.ended_at);
    });
  }
  report_table::costs cost{ranking.total_cost};
  for (const auto& s : sessions) cost.shown = capped_sum(cost.shown, s.sum.cost);
  auto table = report_table::of(std::move(sessions), session_fields);
  table.total_rows = ranking.total_rows;
  table.cost = cost;
  table.null_if_empty = {"started_at", "ended_at"};
  return table;
}

usage_selection sessions_of(const team_query& team) {
  auto selection = team.filter().selection(team.filter().window());
  selection.sessions = true;
  return selection;
}

}  // namespace

http_response sessions_response(const team_query& team, const text_map& query) {
  constexpr std::size_t page = 50;
  const auto range = range_in(query, wants_csv(query) ? 0 : page);
  const bool latest = choice_in(query, "sort", {"latest", "usage"}) == 0;
  const auto unit = latest ? std::nullopt : std::optional{team.unit()};
  return table_response(session_table(team, team.scan(sessions_of(team)), unit, range), "sessions",
                        query, range);
}

http_response session_response(const team_query& team, const std::string& session_id) {
  auto selection = sessions_of(team);
  selection.allowed[facet::session] = team.names().ids_named(facet::session, session_id);
  const auto scan = team.scan(selection);
  const auto session = session_table(team, scan, std::nullopt, {.limit = 1});
  if (session.total_rows == 0) throw refusal{404, "Session not found"};
  if (session.total_rows > 1)
    throw refusal{409, "several sessions have this id; choose one with user and provider"};
  return {200, json_object([&](json_writer& out) {
            session.write_row(out, 0);
            for (const auto& [name, by] : {std::pair{"days", grouping::day},
                                           {"models", grouping::model},
                                           {"branches", grouping::branch}})
              breakdown_table(team, scan, by, {}).write_rows(out.key(name));
          })};
}

}  // namespace budi
