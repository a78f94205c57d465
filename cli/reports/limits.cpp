#include "cli/reports/limits.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/reports/limit_text.hpp"
#include "cli/reports/report_scope.hpp"
#include "cli/reports/sessions.hpp"
#include "cli/terminal/charts.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/text.hpp"
#include "net/api/quota_json.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/queries/reports/sessions.hpp"
#include "storage/queries/reports/views.hpp"

namespace budi {

namespace {

constexpr std::chrono::days history_shown{30};

std::string list_cost_text(const totals& sum) {
  return (sum.unpriced_calls > 0 ? "*" : "") + dollars(sum.cost_ingested);
}

/// The costliest projects, and under each those of the costliest sessions that are its own.
table users_table(const environment& env, database& db, const window_use& use, std::size_t most) {
  table lines{{{"Used by", cell_kind::name},
               {"Calls", cell_kind::number, 1},
               {"List cost"},
               {"Of the limit"}}};
  const auto add = [&](const std::string& name, const window_user& user, ink colour) {
    lines.add(
        {name, grouped(user.sum.calls), list_cost_text(user.sum), "≈" + percent(user.percent, 100)},
        colour);
  };
  const auto projects = std::span{use.projects}.first(std::min(most, use.projects.size()));
  const auto sessions = std::span{use.sessions}.first(std::min(most, use.sessions.size()));
  auto hidden = std::ssize(use.sessions);
  for (const auto& project : projects) {
    add(project_label(project.name, env), project, ink::plain);
    for (const auto& session : sessions) {
      if (session.project != project.name) continue;
      add("  session " + typeable_id(db, session.name), session, ink::dim);
      --hidden;
    }
  }
  std::vector<std::string> rest;
  if (const auto more = std::ssize(use.projects) - std::ssize(projects); more > 0)
    rest.push_back(counted(more, "more project"));
  if (hidden > 0) rest.push_back(counted(hidden, "more session"));
  if (!rest.empty()) lines.add({join(rest, ", ")}, ink::dim);
  return lines;
}

void print_window_use(const command_context& context, database& db, const quota_window& window,
                      const window_use& use) {
  constexpr std::size_t default_rows = 3;
  const auto& [args, env, out] = context;
  auto facts = list_cost_text(use.sum) + " at list price";
  if (use.per_percent) facts += " · 1% ≈ " + dollars(*use.per_percent);
  console::line();
  out.heading(window_title(db, window) + ", estimated", facts);
  users_table(env, db, use, args.limit == 0 ? SIZE_MAX : args.limit.value_or(default_rows))
      .print(out);
  if (!use.doubt.empty())
    out.paragraph("What 1% is worth is left out: " + use.doubt + ".", ink::caution, "", 2);
}

/// Claude Code gives no reading without a terminal, so its calls can run far ahead of the last.
void print_unmetered(const console& out, database& db, const quota_window& window,
                     const window_use& use) {
  const auto cost = static_cast<double>(use.unmetered.cost_ingested);
  const auto per_percent = static_cast<double>(use.per_percent.value_or(0));
  if (use.unmetered.calls == 0 || cost < per_percent) return;
  out.paragraph(
      fmt::format(
          "{} is likely higher by now{}: it was read before the last {}.", window_title(db, window),
          use.per_percent ? fmt::format(", by about {:.0f} points", cost / per_percent) : "",
          counted(use.unmetered.calls, "call")),
      ink::caution, "", 2);
}

void print_plans(const console& out, database& db, const std::vector<plan_value>& plans) {
  table lines{{{"Plan", cell_kind::name}, {"Price"}, {"List value"}, {"Return"}, {"Since"}}};
  for (const auto& value : plans) {
    lines.add({agent_display_name(db, value.provider), dollars(value.price),
               list_cost_text(value.sum), fmt::format("{:.1f}×", value.multiple()),
               clock_text(value.start).substr(0, 10)});
  }
  console::line();
  lines.print(out);
}

void print_hits(const console& out, database& db, const quota_report& found) {
  constexpr std::size_t newest = 5;
  auto hits = found.hits;
  std::erase_if(hits, [&](const auto& hit) { return hit.resets < found.time - history_shown; });
  if (hits.empty()) return;
  table lines{{{"Limit hit", cell_kind::name}, {"At", cell_kind::fixed}, {"Until its reset"}}};
  const auto shown = std::min(hits.size(), newest);
  if (shown < hits.size())
    lines.add({fmt::format("{} more in 30 days", hits.size() - shown)}, ink::dim);
  for (const auto& hit : std::span{hits}.last(shown)) {
    const auto since = hit.first_refusal.value_or(hit.resets);
    lines.add({window_title(db, hit), clock_text(since), duration_text(hit.resets - since)});
  }
  console::line();
  lines.print(out);
}

void print_past_windows(const console& out, database& db,
                        const std::vector<quota_window>& windows) {
  if (windows.empty()) return out.paragraph("No limit has had a reading in the last 30 days.");
  out.heading("Subscription limits", "the windows of the last 30 days");
  table lines{{{"Limit", cell_kind::name},
               {"Reset", cell_kind::fixed},
               {"", cell_kind::fixed, 1, ink::accent},
               {"Peak"},
               {"Hit at", cell_kind::fixed}}};
  for (const auto& window : windows) {
    const auto& hit = window.first_refusal;
    lines.add(
        {window_title(db, window), clock_text(window.resets), gauge(window.peak(), whole_quota, 10),
         share_text(window.peak()), hit ? clock_text(*hit) : ""},
        hit ? ink::bad : ink::plain);
  }
  lines.print(out);
}

void print_current_windows(const command_context& context, database& db,
                           const quota_report& found) {
  const auto& out = context.out;
  if (found.meters.empty()) {
    return out.paragraph(
        "No limit has a reading yet. Codex records one with each call on a subscription.");
  }
  std::vector<meter_state> states;
  states.reserve(found.meters.size());
  for (const auto& meter : found.meters) states.push_back(meter.state);
  out.heading("Subscription limits", "as the agents report them");
  limits_table(db, states, found.time, out.width()).print(out);
  for (const auto& [state, use] : found.meters) {
    if (use) print_unmetered(out, db, state.current, *use);
  }
  bool has_estimates = false;
  for (const auto& [state, use] : found.meters) {
    if (!use || use->sessions.empty()) continue;
    print_window_use(context, db, state.current, *use);
    has_estimates = true;
  }
  if (!has_estimates) return;
  console::line();
  out.paragraph(
      "The estimates divide each window among this machine's calls by their list cost. Other "
      "machines and the vendor's apps use the same limits, unseen.",
      ink::dim, "", 2);
}

}  // namespace

int run_limits(const command_context& context, database& db) {
  const auto& [args, env, out] = context;
  const auto filter = scope_of(args, "all").filter;
  check_filter(db, filter);
  const auto found = run_quota_report(
      db, env, {filter.providers, args.history ? std::optional{history_shown} : std::nullopt},
      now());
  if (args.json()) {
    print_json_object([&](json_writer& json) { write_quota_report(json, db, context.env, found); });
    return exit_ok;
  }
  if (found.history) {
    print_past_windows(out, db, *found.history);
  } else {
    print_current_windows(context, db, found);
    print_hits(out, db, found);
  }
  if (!found.plans.empty()) print_plans(out, db, found.plans);
  for (const auto& note : found.notes) {
    console::line();
    out.paragraph(note, ink::caution);
  }
  return exit_ok;
}

}  // namespace budi
