#include "net/server/reports/team_dashboard.hpp"

#include <future>

#include "net/api/query_string.hpp"
#include "net/api/report_json.hpp"
#include "net/dashboard/page_data.hpp"
#include "net/server/reports/team_devices.hpp"

namespace budi {

namespace {

constexpr row_range on_the_page{.limit = 50};

/// What the page adds up in one pass.
struct page_tally {
  void add(const day_slice& slice) {
    days.add(slice);
    for (auto* one : {&devices, &users, &repos}) one->add(slice);
  }

  day_tally days;
  sum_tally devices{facet::device};
  sum_tally users{facet::user};
  sum_tally repos{facet::repo};
};

/// On a thread of its own, beside that pass.
std::future<id_ranking> start_ranking(const packed_scan& scan, facet kind, report_unit unit) {
  return std::async(std::launch::async,
                    [&scan, kind, unit] { return rank_many(scan, kind, unit, on_the_page); });
}

ranking for_the_page(std::string name, const named_ranking& found) {
  ranking list{.name = std::move(name), .total = found.total_rows};
  for (const auto& row : found.rows) {
    const bool has_repo = !row.repo.empty() && row.repo != untagged;
    list.items.push_back({row.value, has_repo ? row.label + " · " + row.repo : row.label,
                          row.sum.as_totals(), row.repo_id});
  }
  return list;
}

std::vector<ranking> rankings_of(const team_query& team, page_tally& sums,
                                 const id_ranking& branches, const id_ranking& tickets) {
  const auto named = [&](std::string name, facet kind, const id_ranking& found) {
    return for_the_page(std::move(name), team.with_names(kind, found));
  };
  return {named("user", facet::user, sums.users.ranked(team.unit(), on_the_page)),
          named("repo", facet::repo, sums.repos.ranked(team.unit(), on_the_page)),
          named("branch", facet::branch, branches),
          named("ticket", facet::ticket, tickets),
          for_the_page("model", team.ranked_by(model_part::model, sums.days, on_the_page)),
          for_the_page("provider", team.ranked_by(model_part::agent, sums.days, on_the_page))};
}

std::optional<money> cost_before(const team_query& team) {
  const auto earlier = previous_window(team.filter().window(), now(), time_zone::fixed({}));
  if (!earlier) return std::nullopt;
  return cost_of(team.scan(team.filter().selection(*earlier)));
}

void write_people(json_writer& out, const team_query& team, day_tally& days) {
  out.field("active_people", days.people());
  out.key("active").objects(days.days(), [&](const auto& day) {
    out.field("time", format_date(day.first));
    out.field("people", day.second.people);
  });
  const auto& named = team.filter().users();
  if (!named || named->size() != 1) return;
  const auto person = team.db().first(
      "SELECT id, name, role, created_at, revoked_at FROM users WHERE id = $1 AND workspace_id = "
      "$2",
      {named->front(), team.who().workspace_id});
  if (!person) return;
  out.key("person").object([&] {
    out.field("user_id", (*person)[0]);
    out.field("name", (*person)[1]);
    out.field("role", (*person)[2]);
    out.field("created_at", person->time(3));
    out.field("revoked_at", person->time(4));
  });
}

}  // namespace

std::string team_dashboard_json(const team_query& team, const text_map& query) {
  namespace chrono = std::chrono;
  const auto& [since, until] = team.filter().window();
  const auto scan = team.scan();
  auto branches = start_ranking(scan, facet::branch, team.unit());
  auto tickets = start_ranking(scan, facet::ticket, team.unit());
  auto sums = tallied(scan, page_tally{});
  page_data data{
      .mode = "team",
      .sum = team.total(sums.days),
      .previous_cost = cost_before(team),
      .last_day = chrono::floor<chrono::days>(until.value_or(now()) - chrono::milliseconds{1}),
      .rankings = rankings_of(team, sums, branches.get(), tickets.get())};
  if (since) data.first_day = chrono::floor<chrono::days>(*since);
  const auto stack = value_in(query, "stack") == "agent" ? model_part::agent : model_part::model;
  for (const auto& [day, usage] : sums.days.days()) {
    for (const auto& part : team.by(stack, usage))
      data.series.push_back({format_date(day), part.label, part.sum.cost, part.sum.tokens()});
  }
  const auto devices = device_table(team, sums.devices, {}, on_the_page);
  return json_object([&](json_writer& out) {
    write_page_data(out, data);
    write_people(out, team, sums.days);
    out.key("viewer").object([&] { write_viewer(out, team.db(), team.who()); });
    devices.table.write_rows(out.key("devices"));
    out.field("total_devices", devices.table.total_rows);
    out.field("quiet_devices", devices.quiet);
  });
}

}  // namespace budi
