#include "cli/command_line.hpp"

#include <algorithm>

#include "cli/reports/statusline.hpp"
#include "messages/basics/error.hpp"
#include "storage/os/terminal.hpp"
#include "storage/queries/reports/views.hpp"

namespace budi {

namespace {

using options = std::vector<option_spec>;

options operator+(options first, const options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Builds the tree, with every option bound to one invocation.
class tree_builder {
 public:
  explicit tree_builder(invocation& into) : it_(into) {}

  command_spec program() const {
    return {
        "budi",
        "What your AI coding agents cost, by repository, branch, ticket and file.",
        nullptr,
        {},
        {stats(),
         sessions(),
         why(),
         leaf("status", command::status,
              "Show today's spend, limits, budgets and the daemon's state", {format()}),
         subscription_limits(),
         leaf("live", command::live, "Watch limits, spend and active sessions; q quits", {}),
         leaf("dashboard", command::dashboard, "Open the dashboard in a browser",
              {switch_option("--no-open", it_.no_open, "Only print its address"), port()}),
         statusline(),
         group("budget", "Hold spend against budgets.toml",
               {leaf("check", command::budget_check, "Show each budget; exit 1 if one is exceeded",
                     {format()})}),
         alerts(),
         init(),
         daemon("daemon", "Run the daemon in the foreground"),
         daemon("serve", ""),
         autostart(),
         leaf("doctor", command::doctor, "Check the set-up, changing nothing",
              {switch_option("--deep", it_.deep,
                             "Check the whole database, and compare with the cloud"),
               switch_option("--quiet", it_.quiet, "Leave out the checks that pass"), format()}),
         import("Read all transcripts now (the same as `db import`)"),
         leaf("sync", command::sync, "Import, and fetch costs from Cursor's usage API", {format()}),
         db(),
         pricing(),
         cloud(),
         push(),
         leaf("push-status", command::push_status, "Show what has been pushed and what is pending",
              {format()}),
         leaf("completions", command::completions, "Print completions for bash, zsh or fish",
              {required(with_choices(text_option("SHELL", "SHELL", it_.subject,
                                                 "bash, zsh or fish; man prints the manual page"),
                                     {"bash", "zsh", "fish", "man"}))}),
         leaf("uninstall", command::uninstall, "Stop the daemon and delete budi's files",
              {switch_option("--keep-data", it_.keep_data, "Keep the history and the settings"),
               yes()})},
        "Start with `budi stats -p 30d`. `budi init` keeps it current from then on."};
  }

 private:
  command_spec leaf(std::string name, command which, std::string help, options flags,
                    std::string footer = "") const {
    return {std::move(name),
            std::move(help),
            [&it = it_, which] { it.which = which; },
            std::move(flags),
            {},
            std::move(footer)};
  }
  static command_spec group(std::string name, std::string help, std::vector<command_spec> members) {
    return {std::move(name), std::move(help), nullptr, {}, std::move(members)};
  }
  static option_spec with_choices(option_spec option, std::vector<std::string> choices) {
    option.choices = std::move(choices);
    return option;
  }

  option_spec format(const std::vector<std::string>& names = {"text", "json"},
                     std::string flag = "-f,--format") const {
    const auto take = [&it = it_, names](const std::string& typed) {
      const std::map<std::string, output_format> formats{
          {"text", output_format::text},         {"claude", output_format::text},
          {"json", output_format::json},         {"csv", output_format::csv},
          {"starship", output_format::starship}, {"custom", output_format::custom}};
      const auto name = lower_case(typed);
      if (std::ranges::count(names, name) == 0)
        throw failure{error_code::invalid_input, unknown_word("format", typed, names)};
      it.format = formats.at(name);
    };
    return {std::move(flag), "FORMAT", join(names, ", "), take, names};
  }
  option_spec yes() const { return switch_option("-y,--yes", it_.yes, "Do not ask"); }
  option_spec force(std::string help) const {
    return switch_option("--force", it_.force, std::move(help));
  }
  option_spec port() const {
    return number_option(
        "--port", 0, UINT16_MAX, [&it = it_](auto n) { it.port = static_cast<std::uint16_t>(n); },
        "The daemon's loopback port (7878); 0 picks a free one");
  }
  static option_spec ignored(std::string names, std::string value_name = "") {
    return {std::move(names), std::move(value_name), "", [](const std::string&) {}};
  }
  static option_spec count(std::string names, std::int64_t least, auto& target, std::string help) {
    return number_option(
        std::move(names), least, INT32_MAX,
        [&target](auto n) { target = static_cast<std::size_t>(n); }, std::move(help));
  }

  /// A repeated list adds up; any other filter keeps its last value.
  option_spec filter(std::string names, std::string value_name, std::string help) const {
    const std::string key{after_last(names, '-')};
    const bool is_list = value_name == "A,B";
    return {std::move(names), std::move(value_name), std::move(help),
            [&it = it_, key, is_list](const std::string& value) {
              auto& kept = it.filters[key];
              kept = is_list && !kept.empty() ? kept + "," + value : value;
            }};
  }

  options filters() const {
    return {with_choices(filter("-p,--period", "PERIOD",
                                "today, week, month, all, or a count such as 7d, 2w, 3m"),
                         {"today", "week", "month", "all", "7d", "30d"}),
            filter("--since", "DATE", "From this day (2026-06-01) or time (2026-06-01T09:30:00)"),
            filter("--until", "DATE", "Through this day, or up to this time"),
            text_option("--timezone", "ZONE", it_.timezone,
                        "Count days in Asia/Kolkata, UTC, +05:30 and so on"),
            filter("--provider", "A,B", "Only these agents, such as claude_code or codex"),
            filter("--model", "A,B", "Only these models"),
            filter("--repo", "A,B", "Only these repositories: shop, or github.com/acme/shop"),
            filter("--branch", "A,B", "Only these branches"),
            filter("--ticket", "A,B", "Only these tickets"),
            filter("--surface", "A,B", "Only terminal, vscode, cursor, jetbrains or unknown")};
  }

  command_spec stats() const {
    return leaf(
        "stats", command::stats, "Show what was spent, in total or by a view",
        options{with_choices(text_option("VIEW", "VIEW", it_.subject,
                                         "One of the views below; none gives a summary"),
                             stats_view_names()),
                text_option("NAME", "NAME", it_.name,
                            "The branch, ticket, activity, file or tag key")} +
            filters() +
            options{
                count("--limit", 0, it_.limit, "Rows to show (30; all over time); 0 shows all"),
                count("--label-width", 4, it_.label_width, "Cut names at this many columns (40)"),
                switch_option("--include-non-repo", it_.include_non_repo,
                              "With projects: list the folders outside any repository"),
                ignored("--include-pending"), format({"text", "json", "csv"})},
        "Views:\n"
        "  over time   daily, weekly, monthly, hourly, blocks (5-hour windows)\n"
        "  by work     projects, branches, tickets, activities, files, tag KEY\n"
        "  by result   prs (pull requests), commits\n"
        "  by agent    models, providers, tools, subagents, surfaces\n"
        "  in detail   branch NAME, ticket ID, activity NAME, file PATH\n\n"
        "The period is today, except for daily, prs and commits (30d), weekly (12w),\nmonthly "
        "(12m) and blocks (3d).");
  }

  command_spec sessions() const {
    return leaf(
        "sessions", command::sessions, "List sessions, or show one's cost curve and health",
        options{with_choices(
            text_option("ID", "ID", it_.subject,
                        "The start of an id, latest, or current (the latest in this folder)"),
            {"latest", "current"})} +
            filters() +
            options{text_option("--activity", "NAME", it_.activity,
                                "Only sessions with this activity, such as bugfix"),
                    text_option("--search", "TEXT", it_.search,
                                "Match the id, repository, branch or model"),
                    count("--limit", 0, it_.limit, "Sessions to show (20); 0 shows all"),
                    switch_option("--full-uuid", it_.full_ids, "Show whole ids"),
                    format({"text", "json", "csv"})});
  }

  command_spec why() const {
    return leaf(
        "why", command::why, "Show what made it cost that much, and what to change",
        options{with_choices(text_option("SESSION", "SESSION", it_.subject,
                                         "Only this one: the start of an id, latest, or current"),
                             {"latest", "current"})} +
            filters() +
            options{
                count("--limit", 0, it_.limit, "Items in each list (5; 10 in JSON); 0 shows all"),
                count("--label-width", 4, it_.label_width, "Cut names at this many columns (40)"),
                format({"text", "json", "csv"})},
        "The period is 30d, or all of a session.");
  }

  command_spec statusline() const {
    return leaf(
        "statusline", command::statusline,
        "Print one line of costs for Claude Code or a shell prompt",
        {format({"claude", "starship", "json", "custom", "text"}),
         filter("--provider", "A,B", "Only these agents (claude_code in the claude format)"),
         text_option(
             "--slots", "A,B", it_.slots,
             "1d, 7d, 30d, day, session, message, branch, project, provider, budget, health, "
             "context, limits, limit_5h, limit_7d, reset_5h, reset_7d"),
         switch_option("--install", it_.install, "Print how to add it to Claude Code")},
        std::string{statusline_snippet});
  }

  command_spec subscription_limits() const {
    return leaf("limits", command::limits,
                "Show how much of each subscription's limits is used, and by what",
                {filter("--provider", "A,B", "Only these agents: claude_code or codex"),
                 switch_option("--history", it_.history, "List the windows of the last 30 days"),
                 count("--limit", 0, it_.limit,
                       "Projects and sessions to show for a window (3); 0 shows all"),
                 format()});
  }

  command_spec alerts() const {
    auto spec =
        leaf("alerts", command::alerts_status, "Show or try the alerts of alerts.toml", {format()});
    spec.subcommands = {
        leaf("status", command::alerts_status, "Show which are set, and the last failure",
             {format()}),
        leaf("test", command::alerts_test, "Send one now; exit 1 if that fails", {format()})};
    return spec;
  }

  command_spec init() const {
    return leaf("init", command::init, "Start the daemon now and at every login",
                {port(),
                 switch_option("--no-daemon", it_.no_daemon,
                               "Only create the data folder and read the history"),
                 switch_option("--cleanup", it_.cleanup,
                               "Instead, delete the proxy blocks that budi 8.0 and 8.1 left"),
                 yes(), ignored("--no-integrations")});
  }

  command_spec daemon(std::string name, std::string help) const {
    const option_spec host{
        "--host", "HOST", "", [](const std::string& value) {
          if (value != "127.0.0.1" && value != "localhost") {
            throw failure{
                error_code::invalid_input,
                "the daemon listens on 127.0.0.1 only; to share figures, use budi-server"};
          }
        }};
    return leaf(std::move(name), command::daemon, std::move(help), {port(), host, format()});
  }

  command_spec autostart() const {
    return group(
        "autostart", "Manage the daemon's start at login",
        {leaf("status", command::autostart_status, "Show whether it is installed and running",
              {format()}),
         leaf("install", command::autostart_install, "Register and start the daemon", {port()}),
         leaf("uninstall", command::autostart_uninstall,
              "Stop the daemon and remove its registration", {})});
  }

  command_spec import(std::string help) const {
    return leaf("import", command::import, std::move(help),
                {force("Read every transcript from its start. No history is dropped"),
                 text_option("--from", "PATH", it_.from,
                             "Also merge a backup, or the original budi's analytics.db"),
                 format()});
  }

  command_spec db() const {
    return group(
        "db", "Import, check or back up the database",
        {import("Read all transcripts now"),
         leaf(
             "check", command::db_check, "Check the database's schema and integrity",
             {switch_option("--fix", it_.fix, "Upgrade it, or set a damaged one aside and rebuild"),
              format()}),
         leaf("backup", command::db_backup, "Write a consistent copy, even while the daemon runs",
              {required(text_option("PATH", "PATH", it_.subject, "The file to create")),
               force("Replace that file if it exists"), format()})});
  }

  command_spec pricing() const {
    auto spec = leaf("pricing", command::pricing_status, "Show, fetch or apply prices", {format()});
    spec.subcommands = {
        leaf("status", command::pricing_status, "Show where prices come from, and unpriced models",
             {format()}),
        leaf("sync", command::pricing_sync, "Fetch the public price list and the team's",
             {format()}),
        leaf("recompute", command::pricing_recompute,
             "Apply pricing.toml and the team's list to history",
             {force("Also price history again at today's public prices"), format()})};
    return spec;
  }

  option_spec label() const {
    return {"--label", "NAME",
            "What the team sees this device as (its host name); \"\" for nothing",
            [&it = it_](const std::string& value) { it.label = value; }};
  }
  option_spec ca_file() const {
    return text_option("--ca-file", "PATH", it_.ca_file, "Trust this certificate for the server");
  }

  command_spec cloud() const {
    return group(
        "cloud", "Share daily totals with a team (off until you set it up)",
        {leaf(
             "join", command::cloud_join, "Join a team with an invite, and turn sync on",
             {required(text_option("INVITE", "INVITE", it_.subject, "The token from your manager")),
              text_option("--api-key", "KEY", it_.api_key,
                          "Join as the user who has this key, such as the manager"),
              text_option("--name", "NAME", it_.name,
                          "What the team sees you as (your login name, without a domain)"),
              switch_option("--new-user", it_.new_user,
                            "Join as a new user, even if the team has you already"),
              label(), force("Replace a cloud.toml that holds a key"), yes(), format()}),
         leaf("init", command::cloud_init, "Write cloud.toml; with a key, turn sync on",
              {text_option("--api-key", "KEY", it_.api_key,
                           "Your key; - reads it from standard input"),
               text_option("--endpoint", "URL", it_.endpoint,
                           "The server (https://app.getbudi.dev)"),
               ca_file(),
               text_option("--device-id", "ID", it_.device_id, "Use this id instead of a new one"),
               text_option("--org-id,--workspace-id", "ID", it_.workspace_id,
                           "Use this workspace without asking the server"),
               label(), force("Replace cloud.toml, keeping the device id"), yes(), format()}),
         leaf("status", command::cloud_status, "Show the state of sync, without using the network",
              {format()}),
         leaf("sync", command::cloud_sync, "Upload what has changed; exit 2 if that fails",
              {switch_option("--full", it_.full, "Upload everything again"),
               force("Retry the rows that were set aside"),
               switch_option("--dry-run", it_.dry_run,
                             "Print the JSON that would be sent, and send nothing"),
               yes(), format()}),
         leaf("reset", command::cloud_reset, "Have the next sync upload everything again",
              {yes(), format()})});
  }

  command_spec push() const {
    auto spec = leaf(
        "push", command::push, "Upload each call's counts to a server (a separate opt-in)",
        {number_option(
             "-b,--batch-size", 1, limits::largest_push_batch,
             [&it = it_](auto n) { it.batch_size = static_cast<std::size_t>(n); },
             "Messages in one request (1000)"),
         switch_option("-d,--dry-run", it_.dry_run, "Count what would be sent; with -v, print it"),
         switch_option("-f,--force", it_.force, "Retry messages that have used up their retries"),
         switch_option("--full", it_.full, "Send everything again, as for a restored server"),
         switch_option("-v,--verbose", it_.verbose, "Report each batch"),
         format({"text", "json"}, "--format")});
    spec.subcommands = {leaf(
        "login", command::push_login, "Check and store the server's address and your key",
        {required(text_option("--url", "URL", it_.endpoint, "The server, starting with https://")),
         required(text_option("--token", "KEY", it_.api_key,
                              "Your key; - reads it from standard input")),
         ca_file()})};
    return spec;
  }

  invocation& it_;
};

}  // namespace

command_spec budi_commands(invocation& into) { return tree_builder{into}.program(); }

std::vector<std::string> stats_view_names() {
  std::vector<std::string> names;
  for (const auto& one : list_views()) names.push_back(one.name);
  names.insert(names.end(), {"tag", "branch", "ticket", "activity", "file"});
  return names;
}

std::vector<std::string> in_full(std::vector<std::string> arguments) {
  if (arguments.empty() && is_terminal(standard_stream::output)) return {"stats", "-p", "30d"};
  for (const std::string_view view : {"daily", "weekly", "monthly", "blocks"}) {
    if (!arguments.empty() && arguments[0] == view) arguments.insert(arguments.begin(), "stats");
  }
  return arguments;
}

}  // namespace budi
