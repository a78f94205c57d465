#include "cli/reports/stats_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/terminal/charts.hpp"
#include "cli/terminal/numbers.hpp"
#include "cli/terminal/table.hpp"
#include "net/api/query_string.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/queries/outcomes/commit_costs.hpp"
#include "storage/queries/outcomes/pull_request_costs.hpp"
#include "storage/queries/reports/blocks.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/queries/reports/spend.hpp"

namespace budi {

namespace {

double real(std::int64_t number) { return static_cast<double>(number); }

/// How a row is named, and the one extra column that its view has.
struct row_words {
  std::string name;
  std::string note_heading;
  std::string note;
};

std::string failures_of(const report_row& row) {
  std::int64_t failed = 0;
  for (const auto& [outcome, sum] : row.parts[0])
    failed += outcome == "error" || outcome == "denied" ? sum.uses : 0;
  return counted(row.sum.uses, "use") +
         (failed > 0 ? fmt::format(", {} failed", grouped(failed)) : "");
}

row_words words_for_commit(const environment& env, const report_scope& scope,
                           const report_row& row) {
  constexpr std::size_t short_hash = 10;
  const auto& keys = row.keys;
  if (keys[commit_key::hash].empty()) return {"(not committed)", "Project"};
  const auto time = parse_timestamp(keys[commit_key::time]).value_or(timestamp{});
  const auto& project =
      keys[keys[commit_key::repo].empty() ? commit_key::checkout : commit_key::repo];
  return {keys[commit_key::hash].substr(0, short_hash) + "  " + clock_text(time, scope.zone),
          "Project", project_short_name(project, env)};
}

row_words words_for_pull_request(const report_row& row) {
  const auto& keys = row.keys;
  if (keys[pull_request_key::name].empty()) return {"(no pull request)", "Branch"};
  const bool is_whole = keys[pull_request_key::covers] == "branch";
  return {keys[pull_request_key::name], "Branch",
          keys[pull_request_key::branch] + (is_whole ? "" : " (one session)")};
}

row_words words_for(const environment& env, database& db, const report_scope& scope,
                    const view& which, const report_row& row) {
  const auto& key = row.keys[0];
  const auto repo_name = [](const std::string& id) { return std::string{after_last(id, '/')}; };
  if (which.name == "providers") return {agent_display_name(db, key)};
  if (which.name == "models")
    return {or_untagged(key), "Agent", agent_display_name(db, row.keys[1])};
  if (which.name == "branches")
    return {or_untagged(key), "Repository",
            row.keys[1].empty() ? "(none)" : repo_name(row.keys[1])};
  if (which.name == "tickets" || which.name == "files")
    return {or_untagged(key), "Repository", key.empty() ? "" : repo_name(row.top(1))};
  if (which.name == "tools") return {or_untagged(key), "Use", key.empty() ? "" : failures_of(row)};
  if (which.name == "projects") return {project_label(key, env)};
  if (which.name == "subagents" && key.empty()) return {"(main agent)"};
  if (which.name == "prs") return words_for_pull_request(row);
  if (which.name == "commits") return words_for_commit(env, scope, row);
  if (which.name != "blocks") return {or_untagged(key)};
  const auto block = usage_block::of(row);
  const auto pace = pace_of(row, now());
  return {fmt::format("{}{} {}", block.estimated ? "~" : " ", clock_text(block.start, scope.zone),
                      agent_display_name(db, block.provider)),
          "Burn rate", dollars(pace.per_hour) + (pace.active ? "/h now" : "/h")};
}

void print_rows(const command_context& context, database& db, const report_scope& scope,
                const view& which, const page& found, bool with_total) {
  constexpr std::size_t bar_width = 12;
  const auto& rows = found.shown.rows;
  const auto& total = found.shown.total;
  if (rows.empty()) return;
  money most = 0;
  for (const auto& row : rows) most = std::max(most, row.sum.cost);
  table lines{{{which.heading, which.name == "blocks" ? cell_kind::fixed : cell_kind::name},
               {words_for(context.env, db, scope, which, rows[0]).note_heading, cell_kind::name, 2,
                ink::dim},
               {"Calls", cell_kind::number, 1},
               {"Tokens", cell_kind::number, 4},
               {"Cost", cell_kind::number, 0, ink::bold},
               {"Share", cell_kind::number, 5, ink::dim},
               {"", cell_kind::fixed, 3, ink::accent}}};
  const auto add = [&](const row_words& words, const totals& sum, ink colour) {
    // A call with several tools or files counts for only one of them, so that rows add up.
    const auto calls = which.name == "tools" || which.name == "files" ? "" : grouped(sum.calls);
    lines.add({words.name, words.note, calls, compact(sum.tokens()), cost_text(sum),
               colour == ink::bold ? "" : percent(real(sum.cost), real(total.cost)),
               colour == ink::plain ? bar(real(sum.cost), real(most), bar_width) : ""},
              colour);
  };
  for (const auto& row : rows)
    add(words_for(context.env, db, scope, which, row), row.sum, ink::plain);
  if (const auto hidden = found.total_rows - std::ssize(rows); hidden > 0)
    add({grouped(hidden) + " more"}, found.other, ink::dim);
  if (with_total) add({"Total"}, total, ink::bold);
  lines.print(context.out, context.args.label_width);
}

void print_daily_chart(const console& out, const report_scope& scope, const report& by_day) {
  constexpr std::chrono::days longest{3650};
  if (by_day.rows.size() < 2) return;
  const auto day_of = [](const report_row& row) {
    return parse_date(row.keys[0]).value_or(date{});
  };
  const auto today = scope.zone.date_of(now());
  const auto last = scope.until ? day_of(by_day.rows.back()) : today;
  const auto first = std::max(day_of(by_day.rows.front()), last - longest);
  if (first >= last) return;
  std::vector<money> costs(static_cast<std::size_t>((last - first).count()) + 1);
  for (const auto& row : by_day.rows) {
    if (day_of(row) >= first && day_of(row) <= last)
      costs[static_cast<std::size_t>((day_of(row) - first).count())] = row.sum.cost;
  }
  print_column_chart(out, costs, format_date(first), last == today ? "today" : format_date(last));
  console::line();
}

std::string change_text(database& db, const report_scope& scope, money cost) {
  const auto earlier = previous_window(scope.filter.window, now(), scope.zone);
  if (!earlier) return "";
  auto filter = scope.filter;
  filter.window = *earlier;
  const auto before = spend(db, filter);
  if (before <= 0) return "";
  return fmt::format("{} {} from {} {}", cost >= before ? "▲" : "▼",
                     percent(real(std::abs(cost - before)), real(before)), dollars(before),
                     scope.period == "today" ? "by this time yesterday" : "in the period before");
}

void print_block_notes(const console& out, database& db, const report_scope& scope,
                       const report& blocks) {
  console::line();
  bool has_estimates = false;
  for (const auto& row : blocks.rows) {
    const auto block = usage_block::of(row);
    has_estimates |= block.estimated;
    if (const auto pace = pace_of(row, now()); pace.active) {
      out.paragraph(
          fmt::format("The current block of {} ends at {}, in {}. At this rate it will reach {}.",
                      agent_display_name(db, block.provider),
                      clock_text(block.end, scope.zone).substr(11),
                      duration_text(block.end - now()), dollars(pace.projected)),
          ink::plain, "", 2);
    }
  }
  out.paragraph(
      has_estimates
          ? "Blocks with a ~ are estimates: each lasts 5 hours from the hour of its first "
            "call. The others are the plan's own windows; see `budi limits`."
          : "These are the plan's own windows; see `budi limits`.",
      ink::dim, "", 2);
}

}  // namespace

void print_usage_facts(const console& out, const totals& sum) {
  out.fact("Calls",
           grouped(sum.calls) + (sum.prompts > 0 ? " for " + counted(sum.prompts, "prompt") : ""));
  out.fact("Tokens",
           fmt::format("{} in · {} out · {} cache write · {} cache read", compact(sum.input),
                       compact(sum.output), compact(sum.cache_write), compact(sum.cache_read)));
  if (sum.cache_savings > 0) {
    out.fact("Cache saved",
             fmt::format("{} · {} of input came from the cache", dollars(sum.cache_savings),
                         percent(real(sum.cache_read), real(sum.tokens() - sum.output))),
             ink::good);
  }
  // Totals by tag keep no list price, and a model that only the team has priced has none.
  if (sum.cost_ingested > 0 && sum.cost != sum.cost_ingested)
    out.fact("At list price", dollars(sum.cost_ingested));
}

void print_summary(const command_context& context, database& db, const report_scope& scope,
                   const page& by_agent) {
  constexpr std::size_t top = 5;
  const auto& out = context.out;
  const auto& total = by_agent.shown.total;
  if (by_agent.shown.rows.empty()) return print_no_usage(out, db, scope);
  out.heading(cost_text(total) + " spent", scope.title);
  out.fact("Change", change_text(db, scope, total.cost));
  print_usage_facts(out, total);
  console::line();
  if (scope.period != "today") {
    print_daily_chart(
        out, scope,
        run_report(db, {.filter = scope.filter, .group_by = {dimension::day}, .zone = scope.zone}));
  }
  if (by_agent.total_rows > 1) {
    print_rows(context, db, scope, *find_view("providers"), by_agent, false);
    console::line();
  }
  const auto& models = *find_view("models");
  print_rows(context, db, scope, models,
             run_view(db, models, scope.filter, scope.zone, context.args.limit.value_or(top)),
             false);
  print_caveats(out, db, scope, by_agent.shown);
}

void print_list(const command_context& context, database& db, const report_scope& scope,
                const view& which, const page& found) {
  const auto& out = context.out;
  const auto& rows = found.shown.rows;
  if (rows.empty()) return print_no_usage(out, db, scope);
  auto unit = lower_case(which.heading.substr(0, which.heading.find(' ')));
  if (which.name == "tag") unit = "tag " + which.heading;
  if (which.name == "prs") unit = "pull request";
  out.heading("Spend by " + unit, scope.title);
  if (which.name == "daily") print_daily_chart(out, scope, found.shown);
  print_rows(context, db, scope, which, found, true);
  if (const auto change = change_text(db, scope, found.shown.total.cost); !change.empty())
    out.paragraph(change, ink::dim, "", 2);
  if (which.name == "blocks") print_block_notes(out, db, scope, found.shown);
  const auto is_untagged = [](const report_row& row) { return row.keys[0].empty(); };
  std::string hint;
  const auto is_folder = [](const report_row& row) { return is_absolute_path(row.keys[0]); };
  if (which.name == "projects" && std::ranges::any_of(rows, is_folder))
    hint = "Work outside a known repository is shown by folder; places.toml can give it one.";
  if (which.name == "tag" && std::ranges::all_of(rows, is_untagged))
    hint =
        "No call has this tag. Rules in tags.toml apply to new calls; `budi import --force` "
        "applies them to old ones.";
  if (which.name == "prs" && std::ranges::all_of(rows, is_untagged))
    hint = "A pull request is known once Claude Code has opened it, or come across it.";
  if (which.name == "commits" && std::ranges::all_of(rows, is_untagged))
    hint = "Commits are read from each checkout's reflog, and none has followed these calls.";
  if (!hint.empty()) console::line();
  out.paragraph(hint, ink::dim, "", 2);
  print_caveats(out, db, scope, found.shown);
}

void print_detail(const command_context& context, database& db, const report_scope& scope,
                  const view& list, const std::optional<detail>& found) {
  const auto& out = context.out;
  if (!found) {
    const bool is_everything = scope.title == "all time";
    return out.paragraph(
        fmt::format("The {} '{}' has no usage{}. `budi stats {} -p all` lists what there is.",
                    lower_case(list.heading), context.args.name,
                    is_everything ? "" : " " + scope_phrase(scope), list.name));
  }
  const auto& sum = found->row.sum;
  out.heading(
      fmt::format("{} {}: {}", list.heading, or_untagged(found->row.keys[0]), cost_text(sum)),
      scope.title);
  out.fact("Sessions", grouped(found->row.sessions));
  print_usage_facts(out, sum);
  for (auto [name, part] :
       {std::pair{"branches", found->by_branch}, std::pair{"tickets", found->by_ticket}}) {
    if (part.rows.empty()) continue;
    for (auto& row : part.rows) {
      row.keys.erase(row.keys.begin());
      row.parts.resize(2);
    }
    part.total = sum;
    console::line();
    print_rows(context, db, scope, *find_view(name),
               {.shown = part, .total_rows = std::ssize(part.rows)}, false);
  }
  print_caveats(out, db, scope, {.total = sum, .unpriced_models = found->unpriced_models});
}

}  // namespace budi
