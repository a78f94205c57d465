#include "net/server/team_reports.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "net/dashboard/page_data.hpp"
#include "net/server/team_filter.hpp"
#include "storage/pricing/pricer.hpp"
#include "storage/reports/fields.hpp"
#include "storage/reports/query_string.hpp"

namespace budi {

namespace {

namespace chrono = std::chrono;

struct breakdown {
  std::string_view route;
  std::string_view filter;  ///< Also the name of its ranking, and a second name for its route.
  std::string_view field;
  std::string_view column;
};

constexpr std::array<breakdown, 7> breakdowns{{
    {"daily", "day", "date", "bucket_day"},
    {"users", "user", "user_id", "users.id"},
    {"repos", "repo", "repo_id", "repo_id"},
    {"branches", "branch", "git_branch", "git_branch"},
    {"tickets", "ticket", "ticket_id", "coalesce(ticket, '(untagged)')"},
    {"models", "model", "model", "model"},
    {"providers", "provider", "provider", "provider"},
}};
const breakdown& by_day() { return breakdowns[0]; }

/// `Gemini CLI` for `gemini_cli`. Any client may upload any id, so there is no list to look in.
std::string agent_label(const std::string& id) {
  auto words = split(id, '_');
  for (auto& word : words)
    word = word == "cli" ? "CLI" : upper_case(word.substr(0, 1)) + word.substr(1);
  return join(words, " ");
}

class team_query {
 public:
  team_query(sql_session& db, const caller& who, const text_map& query)
      : db_(db), filter_(db, who, query) {}

  const time_window& window() const { return filter_.window(); }

  /// Totals by one or two columns. The second is the row's `label`.
  std::vector<ranked_item> grouped(std::string_view first, std::string_view second,
                                   const time_window& window) const {
    auto values = filter_.visible_values();
    const auto where = filter_.conditions(window, values);
    // Costs are summed as reals, so that absurd uploads cannot overflow a report.
    const auto rows = db_.query(
        fmt::format("SELECT {}, {}, sum(CASE WHEN r.role = 'user' THEN 0 ELSE message_count END), "
                    "sum(CASE WHEN r.role = 'user' THEN message_count ELSE 0 END), "
                    "sum(input_tokens), sum(output_tokens), sum(cache_creation_tokens), "
                    "sum(cache_read_tokens), sum(cost_effective * 1.0), sum(cost_ingested * 1.0) "
                    "FROM users JOIN devices ON user_id = users.id JOIN usage_rows r ON "
                    "device_id = devices.id WHERE {} GROUP BY 1, 2 ORDER BY 1, 2",
                    first, second, where),
        values);
    std::vector<ranked_item> items;
    constexpr money most = 100'000'000 * one_dollar;
    for (const auto& r : rows) {
      const totals sum{r.number(2),
                       r.number(3),
                       r.number(4),
                       r.number(5),
                       r.number(6),
                       r.number(7),
                       std::min(r.number(8), most),
                       std::min(r.number(9), most)};
      if (!sum.empty())
        items.push_back({r[0], second == "provider" ? agent_label(r[1]) : r[1], sum});
    }
    return items;
  }

  totals total(const time_window& window) const {
    totals sum;
    pricer prices;
    for (const auto& [model, role, used] : grouped("model", "r.role", window)) {
      sum += used;
      // Uploads have no savings and no flag for a missing price, so both are inferred.
      sum.cache_savings += prices
                               .price({.time = now(),
                                       .model = model,
                                       .tokens = {.cache_read = used.cache_read},
                                       .terms = {.spans_calls = true}})
                               .cache_savings;
      if (used.cost == 0 && used.tokens() > 0) sum.unpriced_calls += used.calls;
    }
    return sum;
  }

  std::vector<ranked_item> ranked(const breakdown& by) const {
    auto items = grouped(by.column, by.filter == "user" ? "users.name" : by.column, window());
    std::erase_if(items, [](const auto& item) {
      return item.sum.calls == 0 && item.sum.tokens() == 0 && item.sum.cost == 0;
    });
    if (&by != &by_day())
      std::ranges::stable_sort(items, std::greater{},
                               [](const auto& item) { return item.sum.cost; });
    if (by.filter == "repo") name_repositories(items);
    return items;
  }

  void write_devices(json_writer& out) const {
    out.objects(db_.query("SELECT devices.id, label, users.id, users.name, last_seen FROM users "
                          "JOIN devices ON user_id = users.id WHERE " +
                              filter_.visible() + " ORDER BY last_seen DESC",
                          filter_.visible_values()),
                [&](const sql_row& row) {
                  out.field("device_id", row[0]);
                  out.field_or_null("label", row[1]);
                  out.field("user_id", row[2]);
                  out.field("user", row[3]);
                  out.field("last_seen", row.time(4));
                });
  }

  void write_pushed(json_writer& out) const {
    out.objects(
        db_.query("SELECT users.id, users.name, sum(projects), sum(sessions), sum(messages), "
                  "sum(input_tokens), sum(output_tokens), sum(cache_creation_tokens), "
                  "sum(cache_read_tokens), sum(cost) FROM users JOIN pushed_entities ON user_id = "
                  "users.id WHERE kind = 'users' AND " +
                      filter_.visible() + " GROUP BY 1, 2 ORDER BY 2",
                  filter_.visible_values()),
        [&](const sql_row& r) {
          write_fields(out, fields{{"user_id", r[0]},
                                   {"name", r[1]},
                                   {"project_count", r.number(2)},
                                   {"session_count", r.number(3)}} +
                                usage_fields({r.number(4), 0, r.number(5), r.number(6), r.number(7),
                                              r.number(8), r.number(9)}));
        });
  }

 private:
  void name_repositories(std::vector<ranked_item>& items) const {
    constexpr std::string_view hashed = "sha256:";
    auto names = filter_.repository_names();
    for (auto& item : items) {
      if (item.value.starts_with(hashed))
        item.label =
            names.contains(item.value) ? names[item.value] : item.value.substr(hashed.size(), 8);
    }
  }

  sql_session& db_;
  team_filter filter_;
};

void write_breakdown(json_writer& out, const breakdown& by, const std::vector<ranked_item>& items,
                     std::size_t limit) {
  const auto shown =
      std::span{items}.first(limit == 0 ? items.size() : std::min(limit, items.size()));
  double total = 0;
  double other = 0;
  for (const auto& item : items) total += to_cents(item.sum.cost);
  for (const auto& item : std::span{items}.subspan(shown.size())) other += to_cents(item.sum.cost);
  out.key("rows").objects(shown, [&](const ranked_item& item) {
    write_fields(out,
                 fields{{by.field, item.value}, {"label", item.label}} + usage_fields(item.sum));
  });
  if (shown.size() < items.size()) {
    out.key("other").object([&] {
      write_fields(out,
                   {{"row_count", std::ssize(items) - std::ssize(shown)}, {"cost_cents", other}});
    });
  }
  out.field("total_cost_cents", total);
  out.field("total_rows", items.size());
  out.field("shown_rows", shown.size());
  out.field("limit", limit);
}

}  // namespace

std::optional<std::string> team_json(sql_session& db, const caller& who, std::string_view route,
                                     const text_map& query) {
  const team_query team{db, who, query};
  if (route == "summary")
    return json_object(
        [&](json_writer& out) { write_fields(out, summary_fields(team.total(team.window()))); });
  if (route == "devices")
    return json_object([&](json_writer& out) { team.write_devices(out.key("rows")); });
  if (route == "pushed")
    return json_object([&](json_writer& out) { team.write_pushed(out.key("rows")); });
  const auto* by = std::ranges::find_if(
      breakdowns, [&](const breakdown& one) { return one.route == route || one.filter == route; });
  if (by == breakdowns.end()) return std::nullopt;
  return json_object([&](json_writer& out) {
    write_breakdown(out, *by, team.ranked(*by), count_in(query, "limit").value_or(0));
  });
}

std::string team_dashboard_json(sql_session& db, const caller& who, const text_map& query) {
  const team_query team{db, who, query};
  const auto& [since, until] = team.window();
  page_data data{
      .mode = "team",
      .sum = team.total(team.window()),
      .last_day = chrono::floor<chrono::days>(until.value_or(now()) - chrono::milliseconds{1})};
  if (since) data.first_day = chrono::floor<chrono::days>(*since);
  if (const auto earlier = previous_window(team.window(), now(), time_zone::fixed({})))
    data.previous_cost = team.total(*earlier).cost;
  for (const auto& point :
       team.grouped(by_day().column, value_in(query, "stack") == "agent" ? "provider" : "model",
                    team.window())) {
    if (point.sum.cost > 0) data.series.push_back({point.value, point.label, point.sum.cost});
  }
  for (const auto& by : std::span{breakdowns}.subspan(1))
    data.rankings.push_back({std::string{by.filter}, team.ranked(by)});
  return json_object([&](json_writer& out) {
    write_page_data(out, data);
    out.key("viewer").object([&] {
      out.field("name", who.name);
      out.field("role", name_of(who.role));
      out.field("workspace",
                db.query("SELECT name FROM workspaces WHERE id = $1", {who.workspace_id}).at(0)[0]);
    });
    team.write_devices(out.key("devices"));
  });
}

}  // namespace budi
