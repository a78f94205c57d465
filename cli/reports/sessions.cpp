#include "cli/reports/sessions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/reports/stats_text.hpp"
#include "cli/reports/why.hpp"
#include "cli/terminal/charts.hpp"
#include "cli/terminal/layout.hpp"
#include "cli/terminal/numbers.hpp"
#include "cli/terminal/table.hpp"
#include "net/api/session_json.hpp"
#include "net/api/why_json.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/queries/causes/session_tips.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

std::string first_of(const std::vector<std::string>& names) {
  return names.empty() ? "" : names[0];
}

void print_sessions_csv(const std::vector<session_info>& sessions) {
  const auto fields_of = [](const session_info& s) {
    return session_fields(s) + fields{{"models", join(s.models, " ")},
                                      {"repo_ids", join(s.repos, " ")},
                                      {"git_branches", join(s.branches, " ")}};
  };
  std::vector<fields> rows;
  rows.reserve(sessions.size());
  for (const auto& one : sessions) rows.push_back(fields_of(one));
  std::fputs(to_csv(fields_of({}), rows).c_str(), stdout);
}

void print_table(const command_context& context, database& db, const report_scope& scope,
                 const session_list& list) {
  const auto& out = context.out;
  if (list.sessions.empty()) return print_no_usage(out, db, scope);
  out.heading(counted(list.total_count, "session"), scope.title);
  table lines{{{"Id", cell_kind::fixed, 0, ink::accent},
               {"Started", cell_kind::fixed},
               {"Length", cell_kind::number, 5, ink::dim},
               {"Agent", cell_kind::name, 3, ink::dim},
               {"Project", cell_kind::name},
               {"Branch", cell_kind::name, 2, ink::dim},
               {"Calls", cell_kind::number, 1},
               {"Cost", cell_kind::number, 0, ink::bold}}};
  for (const auto& s : list.sessions) {
    lines.add({context.args.full_ids ? s.id : typeable_id(db, s.id),
               clock_text(s.started, scope.zone).substr(5), duration_text(s.ended - s.started),
               agent_display_name(db, s.provider),
               s.title.empty() ? std::string{folder_name(first_of(s.folders))} : s.title,
               first_of(s.branches), grouped(s.sum.calls), cost_text(s.sum)});
  }
  lines.print(out, out.width() / 4);
  console::line();
  const auto hidden = list.total_count - std::ssize(list.sessions);
  out.paragraph((hidden > 0 ? grouped(hidden) + " more with --limit 0. " : "") +
                    "`budi sessions ID` shows one in detail.",
                ink::dim, "", 2);
  print_caveats(out, db, scope, run_report(db, {.filter = scope.filter}));
}

void list(const command_context& context, database& db, const report_scope& scope) {
  constexpr std::size_t default_limit = 20;
  const auto& args = context.args;
  const auto limit = args.limit.value_or(args.format == output_format::csv ? 0 : default_limit);
  const auto found = list_sessions(
      db,
      {.filter = scope.filter, .search = args.search, .activity = args.activity, .limit = limit});
  if (args.format == output_format::text) return print_table(context, db, scope, found);
  if (args.format == output_format::csv) return print_sessions_csv(found.sessions);
  print_json_object([&](json_writer& out) {
    out.key("sessions").objects(found.sessions, [&](const auto& one) { write_session(out, one); });
    out.field("total_count", found.total_count);
    out.field("returned_count", found.sessions.size());
    out.field("truncated", found.total_count > std::ssize(found.sessions));
    out.field("limit", limit);
    out.field("window", scope.period);
  });
}

void print_health(const console& out, const session_health& health) {
  constexpr std::array<std::string_view, 4> titles{"Thrashing", "Cache reuse", "Context size",
                                                   "Cost per turn"};
  constexpr std::array<std::string_view, 4> words{"-", "ok", "watch", "act"};
  constexpr std::array inks{ink::dim, ink::good, ink::caution, ink::bad};
  constexpr std::size_t indent = 24;
  for (std::size_t i = 0; i < titles.size(); ++i) {
    const auto& one = health.vitals.at(i);
    const auto state = static_cast<std::size_t>(one.state);
    out.paragraph(one.label, ink::plain,
                  "  " + out.paint(fmt::format("{:<15}", titles.at(i)), ink::dim) +
                      out.paint(fmt::format("{:<7}", words.at(state)), inks.at(state)),
                  indent);
    if (one.state > health_state::green) out.paragraph(one.tip, inks.at(state), "", indent);
  }
}

void print_main_causes(const console& out, const cause_totals& sum) {
  constexpr std::size_t most = 3;
  std::vector<std::string> shares;
  for (const auto which : ranked_causes(sum)) {
    if (sum.costs[which] == 0 || shares.size() == most) continue;
    shares.push_back(lower_case(wording_of(which).label) + " " + dollars(sum.costs[which]));
  }
  out.fact("Spent on", join(shares, " · "));
}

void print_session(const command_context& context, database& db, report_scope scope,
                   const session_info& s, const std::vector<session_step>& steps,
                   const session_advice& advice) {
  const auto& out = context.out;
  out.heading("Session " + s.id, cost_text(s.sum));
  out.fact("Agent", agent_display_name(db, s.provider) +
                        (s.models.empty() ? "" : " · " + join(s.models, ", ")));
  out.fact("Started",
           clock_text(s.started, scope.zone) + ", lasting " + duration_text(s.ended - s.started));
  out.fact("Project",
           s.repos.empty() ? context.env.abbreviate(first_of(s.folders)) : join(s.repos, ", "));
  auto branches = s.branches;
  for (auto& name : branches) name = shorten(name, context.args.label_width);
  out.fact("Branch", join(branches, ", "));
  print_usage_facts(out, s.sum);
  print_main_causes(out, advice.why.sum);
  console::line();
  std::vector<money> curve;
  for (const auto& step : steps) {
    if (step.kind == message_kind::call || step.cost > 0)
      curve.push_back(step.cost + (curve.empty() ? 0 : curve.back()));
  }
  if (curve.size() > 1 && s.sum.cost > 0) {
    print_column_chart(out, curve, "cost after call 1", grouped(std::ssize(curve)));
    console::line();
  }
  print_health(out, advice.health);
  console::line();
  print_findings(out, advice.findings);
  if (!advice.findings.empty()) console::line();
  const bool is_plain = advice.findings.empty() && advice.health.state <= health_state::green;
  out.paragraph(fmt::format("{}`budi why {}` divides its cost.",
                            is_plain ? advice.health.tip + " " : "", typeable_id(db, s.id)),
                ink::dim, "", 2);
  scope.filter = {.providers = {s.provider}, .sessions = {s.id}};
  print_caveats(out, db, scope, run_report(db, {.filter = scope.filter}));
}

void show(const command_context& context, database& db, const report_scope& scope) {
  const auto session = session_asked_for(context, db, scope.filter.providers);
  if (context.args.format == output_format::csv) return print_sessions_csv({session});
  const auto steps = session_steps(db, session.id, session.provider);
  const auto advice = advise_on(db, context.env, session, steps);
  if (context.args.format == output_format::text)
    return print_session(context, db, scope, session, steps, advice);
  const auto& health = advice.health;
  print_json_object([&](json_writer& out) {
    write_session(out, session);
    write_tags(out.key("tags"), session_tags(db, session));
    out.field("health_state", name_of(health.state));
    out.key("health").object([&] { write_health(out, session, health); });
    write_curve(out.key("curve"), steps);
    write_causes(out, advice.why, advice.findings);
  });
}

}  // namespace

session_info session_asked_for(const command_context& context, database& db,
                               const std::vector<std::string>& providers) {
  std::error_code error;
  const auto cwd = std::filesystem::current_path(error).string();
  const auto& token = context.args.subject;
  auto session = describe_session(db, resolve_session(db, token, cwd), providers);
  if (token == "current" && !latest_session_at(db, cwd)) {
    print_warning("no session was run in " + context.env.abbreviate(cwd) +
                  "; this is the latest of any folder");
  }
  if (const auto agents = agents_of_session(db, session.id, providers); agents.size() > 1) {
    print_warning(
        fmt::format("several agents have a session with this id ({}); this is that of "
                    "the first, and --provider chooses another",
                    join(agents, ", ")));
  }
  return session;
}

int run_sessions(const command_context& context, database& db) {
  const auto scope = scope_of(context.args, "today");
  check_filter(db, scope.filter);
  context.args.subject.empty() ? list(context, db, scope) : show(context, db, scope);
  return exit_ok;
}

}  // namespace budi
