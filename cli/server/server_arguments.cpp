#include "cli/server/server_arguments.hpp"

#include "cli/server/admin.hpp"
#include "cli/server/budget_commands.hpp"
#include "cli/server/serve.hpp"
#include "messages/basics/error.hpp"

namespace budi {

command_spec server_commands(server_arguments& into) {
  const auto format = [&into](const std::string& name) {
    if (name != "text" && name != "json")
      throw failure{error_code::invalid_input, "the format must be text or json"};
    into.json = name == "json";
  };
  const auto leaf = [&](std::string name, server_command run, std::string help,
                        std::vector<option_spec> options) {
    options.push_back(
        text_option("--data", "DIR", into.data, "The folder for the database and the certificate"));
    options.push_back(text_option("--database", "URL", into.database,
                                  "Use postgresql://... (or set BUDI_SERVER_DATABASE)"));
    options.push_back({"-f,--format", "FORMAT", "text, json", format});
    const auto choose = [&into, run] {
      into.run = run;
      into.creates = run == run_serve || run == run_workspace_create;
    };
    return command_spec{std::move(name), std::move(help), choose, std::move(options)};
  };
  const auto group = [](std::string name, std::string help, std::vector<command_spec> members) {
    return command_spec{std::move(name), std::move(help), nullptr, {}, std::move(members)};
  };
  const auto number = [](std::string names, std::int64_t least, std::int64_t most, auto& target,
                         std::string help) {
    return number_option(
        std::move(names), least, most,
        [&target](auto n) { target = static_cast<std::remove_reference_t<decltype(target)>>(n); },
        std::move(help));
  };
  const auto subject = [&](const std::string& name, std::string help) {
    return required(text_option(name, name, into.subject, std::move(help)));
  };
  const auto workspace =
      text_option("--workspace", "ID", into.workspace, "Its id or name, if there are several");
  const auto days = number("--days", 1, 3650, into.invite_days, "How long the invite serves (7)");
  return {
      "budi-server",
      "Collects a team's budi totals, and shows them.",
      nullptr,
      {},
      {leaf("serve", run_serve, "Serve the API and the dashboard over HTTPS",
            {text_option("--host", "HOST", into.host,
                         "The address to listen on (127.0.0.1; 0.0.0.0 for all)"),
             number("--port", 0, UINT16_MAX, into.port, "The port (8443); 0 picks a free one"),
             text_option("--cert", "FILE", into.certificate,
                         "Use this certificate instead of making one"),
             text_option("--key", "FILE", into.key, "Its private key"),
             number("--retention-days", 0, 36'500, into.team.retention_days,
                    "Delete usage older than this (90); 0 keeps all"),
             number("--rate-limit", 0, 1'000'000, into.team.rate_limit,
                    "Uploads a minute for each key (60); 0 lifts all limits"),
             switch_option("--accept-push", into.team.accept_push, "Also accept `budi push`"),
             text_option("--webhook", "URL", into.webhook,
                         "Tell it of budgets (or set BUDI_SERVER_WEBHOOK)")}),
       group(
           "workspace", "Create, list and delete workspaces",
           {leaf("create", run_workspace_create, "Create one, with its manager's key and an invite",
                 {subject("NAME", "What to call it"),
                  required(text_option("--url", "URL", into.url,
                                       "Where members reach this server: https://HOST:PORT")),
                  text_option("--manager", "NAME", into.manager, "The manager's name"), days,
                  switch_option(
                      "--no-pin", into.no_pin,
                      "Members trust public authorities, as behind a proxy that ends TLS")}),
            leaf("list", run_workspace_list, "List them", {}),
            leaf("set-url", run_workspace_set_url,
                 "Change the address that invites and commands name",
                 {required(
                      text_option("URL", "URL", into.url, "Where members reach the server now")),
                  workspace,
                  switch_option(
                      "--no-pin", into.no_pin,
                      "Members trust public authorities, as behind a proxy that ends TLS")}),
            leaf("delete", run_workspace_delete, "Delete one, with its users and all their usage",
                 {required(text_option("ID", "ID", into.workspace, "Its id or name")),
                  switch_option("-y,--yes", into.confirmed,
                                "Without this, only say what would go")})}),
       group(
           "invite", "Create, list and revoke invites",
           {leaf("create", run_invite_create, "Print an invite that serves anyone until it expires",
                 {workspace, days,
                  switch_option("--manager", into.as_manager,
                                "Those who join with it are managers")}),
            leaf("list", run_invite_list, "List them", {workspace}),
            leaf("revoke", run_invite_revoke, "Stop one from being used",
                 {subject("ID", "The invite's id")})}),
       group("user", "List users, revoke them and change their roles",
             {leaf("list", run_user_list, "List them", {workspace}),
              leaf("revoke", run_user_revoke, "Stop a user's key and invites; their totals stay",
                   {subject("ID", "The user's id")}),
              leaf("role", run_user_role, "Make a user a manager or a member",
                   {subject("ID", "The user's id"),
                    required(text_option("ROLE", "ROLE", into.role, "manager or member"))}),
              leaf("new-key", run_user_new_key, "Replace a lost key, or restore a revoked user",
                   {subject("ID", "The user's id")})}),
       group("device", "List and remove devices",
             {leaf("list", run_device_list, "List them, with their last sync", {workspace}),
              leaf("remove", run_device_remove, "Delete one, with all that it has synced",
                   {subject("ID", "The device's id")})}),
       group("prices", "Keep the team's dated price lists",
             {leaf("load", run_prices_load, "Add one from a JSON or CSV file",
                   {subject("FILE", "The list"), workspace,
                    text_option("--from", "DATE", into.prices.from, "Its first day"),
                    text_option("--to", "DATE", into.prices.to, "Its last day"),
                    text_option("--platform", "NAME", into.prices.platform,
                                "Whose rows apply, if it has several"),
                    text_option("--region", "NAME", into.prices.region, "Likewise")}),
              leaf("list", run_prices_list, "List them, with their days", {workspace}),
              leaf("remove", run_prices_remove, "Delete one; its days are priced without it",
                   {subject("VERSION", "The list's version"), workspace}),
              leaf("clear", run_prices_clear, "Delete all, so that every day has list prices",
                   {workspace})}),
       group("budget", "Keep budgets for a workspace, a person or a repository",
             {leaf("set", run_budget_set, "Add one, or change it",
                   {required(
                        text_option("DOLLARS", "DOLLARS", into.budget.dollars, "For each period")),
                    workspace,
                    text_option("--period", "PERIOD", into.budget.period,
                                "daily, weekly or monthly (monthly)"),
                    text_option("--billing-day", "DAY", into.budget.billing_day,
                                "The day on which a month begins (1)"),
                    text_option("--user", "ID", into.budget.user_id, "For this person alone"),
                    text_option("--repo", "NAME", into.budget.repo, "For this repository alone"),
                    text_option("--alert-at", "PERCENTS", into.budget.alert_percents,
                                "When the webhook is told (80,100)")}),
              leaf("list", run_budget_list, "List them, with their pace", {workspace}),
              leaf("remove", run_budget_remove, "Delete one",
                   {subject("ID", "The budget's id"), workspace})}),
       leaf("repack", run_repack, "Make the sums that reports read again from the uploaded rows",
            {})}};
}

}  // namespace budi
