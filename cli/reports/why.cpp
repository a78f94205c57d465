#include "cli/reports/why.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "cli/reports/sessions.hpp"
#include "cli/terminal/charts.hpp"
#include "cli/terminal/numbers.hpp"
#include "cli/terminal/table.hpp"
#include "net/api/why_json.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/queries/reports/views.hpp"

namespace budi {

namespace {

class why_printer {
 public:
  why_printer(const command_context& context, database& db, const explanation& why)
      : context_(context), out_(context.out), db_(db), why_(why) {}

  void print(const report_scope& scope) const {
    out_.heading("Why it cost " + cost_text(why_.usage.total), scope.title);
    if (why_.usage.total.cost > 0) {
      causes();
      findings();
      results("Results by tool", why_.tools);
      results("Results by MCP server", why_.mcp_servers);
      results("Results by file", why_.files);
      base_prompts();
      misses();
      notes();
    }
    print_caveats(out_, db_, scope, why_.usage);
  }

 private:
  template <class T>
  std::span<const T> largest(const std::vector<T>& items) const {
    constexpr std::size_t default_limit = 5;
    const auto limit = context_.args.limit.value_or(default_limit);
    return std::span{items}.first(limit == 0 ? items.size() : std::min(items.size(), limit));
  }

  void show(const table& lines) const {
    console::line();
    lines.print(out_, context_.args.label_width);
  }

  void causes() const {
    constexpr std::size_t bar_width = 12;
    const auto most = static_cast<double>(*std::ranges::max_element(why_.sum.costs.values));
    table lines{{{"Cause", cell_kind::fixed},
                 {"", cell_kind::fixed, 2, ink::dim},
                 {"Cost", cell_kind::number, 0, ink::bold},
                 {"Share", cell_kind::number, 1, ink::dim},
                 {"", cell_kind::fixed, 3, ink::accent}}};
    for (const auto which : ranked_causes(why_.sum)) {
      const auto cost = why_.sum.costs[which];
      if (cost == 0) continue;
      const auto& words = wording_of(which);
      lines.add({std::string{words.label}, std::string{words.meaning}, dollars(cost),
                 percent(static_cast<double>(cost), static_cast<double>(why_.sum.cost())),
                 bar(static_cast<double>(cost), most, bar_width)});
    }
    lines.print(out_);
  }

  void findings() const {
    const auto found = findings_in(db_, context_.env, why_);
    console::line();
    if (!found.empty()) {
      out_.heading("What to change");
      return print_findings(out_, found);
    }
    // Where most of the cost has no known cause, a clean bill of health would mislead.
    const bool is_known = 2 * why_.sum.costs[cause::other] < why_.sum.cost();
    out_.paragraph(is_known ? "Nothing stands out: no large result, lost cache or swollen prompt "
                              "cost much."
                            : "Most of this is known only as sums or side calls, whose causes "
                              "cannot be measured.",
                   is_known ? ink::good : ink::caution, "", 2);
  }

  /// Its short name, unless another row's project has the same.
  std::string name_among(const auto& rows, const std::string& project) const {
    const auto& env = context_.env;
    const auto name = project_short_name(project, env);
    const bool is_shared = std::ranges::any_of(rows, [&](const auto& other) {
      return other.project != project && project_short_name(other.project, env) == name;
    });
    return is_shared ? project_label(project, env) : name;
  }

  void results(std::string heading, const std::vector<result_item>& items) const {
    if (items.empty()) return;
    const auto shown = largest(items);
    const bool one_project = std::ranges::all_of(
        shown, [&](const result_item& one) { return one.project == shown[0].project; });
    table lines{{{std::move(heading), cell_kind::name},
                 {"Project", cell_kind::name, 2, ink::dim},
                 {"Results", cell_kind::number, 3},
                 {"Tokens", cell_kind::number, 1},
                 {"Cost", cell_kind::number, 0, ink::bold}}};
    for (const auto& one : shown) {
      lines.add({one.name, one_project ? "" : name_among(shown, one.project),
                 grouped(one.all.count), compact(one.all.tokens), dollars(one.all.cost)});
    }
    show(lines);
  }

  void base_prompts() const {
    if (why_.base_prompts.empty()) return;
    table lines{{{"Base prompt by project", cell_kind::name},
                 {"Agent", cell_kind::name, 2, ink::dim},
                 {"Sessions", cell_kind::number, 3},
                 {"At first", cell_kind::number, 1},
                 {"Lately"},
                 {"Cost", cell_kind::number, 0, ink::bold}}};
    const auto shown = largest(why_.base_prompts);
    for (const auto& one : shown) {
      lines.add({name_among(shown, one.project), agent_display_name(db_, one.provider),
                 grouped(one.sessions), one.sessions > 1 ? compact(one.first_tokens) : "",
                 compact(one.latest_tokens), dollars(one.cost)});
    }
    show(lines);
  }

  void misses() const {
    std::vector<miss_reason> reasons;
    why_.sum.misses.for_each([&](miss_reason reason, const outlay& missed) {
      if (missed.cost > 0) reasons.push_back(reason);
    });
    if (reasons.empty()) return;
    std::ranges::stable_sort(reasons, std::greater{},
                             [&](miss_reason reason) { return why_.sum.misses[reason].cost; });
    table lines{{{"Cache misses", cell_kind::name},
                 {"Calls", cell_kind::number, 2},
                 {"Tokens", cell_kind::number, 1},
                 {"Cost", cell_kind::number, 0, ink::bold}}};
    for (const auto reason : reasons) {
      const auto& missed = why_.sum.misses[reason];
      lines.add({std::string{wording_of(reason).label}, grouped(missed.count),
                 compact(missed.tokens), dollars(missed.cost)});
    }
    show(lines);
  }

  void notes() const {
    console::line();
    out_.paragraph(
        "Every call pays again for all that is in its context, so each cost includes the later "
        "calls that carried it.",
        ink::dim, "", 2);
    if (const auto& unknown = why_.sum.unthreaded; unknown.cost > 0) {
      out_.paragraph(fmt::format("Other includes {} for {} whose thread was not recorded.",
                                 dollars(unknown.cost), counted(unknown.count, "subagent call")),
                     ink::caution, "", 2);
    }
  }

  const command_context& context_;
  const console& out_;
  database& db_;
  const explanation& why_;
};

void print_causes_csv(const cause_totals& sum) {
  std::vector<fields> rows;
  for (const auto which : ranked_causes(sum)) rows.push_back(cause_fields(which, sum));
  std::fputs(to_csv(rows.front(), rows).c_str(), stdout);
}

}  // namespace

void print_findings(const console& out, const std::vector<cost_finding>& findings) {
  constexpr std::size_t indent = 5;
  for (std::size_t i = 0; i < findings.size(); ++i) {
    out.paragraph(findings[i].evidence, ink::plain,
                  out.paint(fmt::format("  {}. ", i + 1), ink::accent), indent);
    out.paragraph(findings[i].action, ink::dim, "", indent);
  }
}

report_scope scope_of_why(const invocation& args) {
  return scope_of(args, args.subject.empty() ? "30d" : "all");
}

int run_why(const command_context& context, database& db) {
  const auto& args = context.args;
  auto scope = scope_of_why(args);
  check_filter(db, scope.filter);
  if (!args.subject.empty()) {
    const auto session = session_asked_for(context, db, scope.filter.providers);
    scope.filter.providers = {session.provider};
    scope.filter.sessions = {session.id};
    scope.title = "session " + session.id + (scope.title == "all time" ? "" : " · " + scope.title);
  }
  const auto why = explain(db, context.env, scope.filter);
  if (args.format == output_format::csv) {
    print_causes_csv(why.sum);
  } else if (args.json()) {
    print_json_object([&](json_writer& out) {
      write_explanation(out, db, context.env, why, args.limit);
      if (!args.subject.empty()) out.field("session_id", scope.filter.sessions.front());
      write_window(out, scope);
    });
  } else if (why.usage.total.calls == 0 && why.usage.total.cost == 0) {
    print_no_usage(context.out, db, scope);
  } else {
    why_printer{context, db, why}.print(scope);
  }
  return exit_ok;
}

}  // namespace budi
