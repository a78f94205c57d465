#include "cli/server/server_arguments.hpp"

#include "cli/server/admin.hpp"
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
  return {"budi-server",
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
                 switch_option("--accept-push", into.team.accept_push, "Also accept `budi push`")}),
           group("workspace", "Create and list workspaces",
                 {leaf("create", run_workspace_create,
                       "Create one, with its manager's key and an invite",
                       {subject("NAME", "What to call it"),
                        required(text_option("--url", "URL", into.url,
                                             "Where members reach this server: https://HOST:PORT")),
                        text_option("--manager", "NAME", into.manager, "The manager's name"), days,
                        switch_option(
                            "--no-pin", into.no_pin,
                            "Members trust public authorities, as behind a proxy that ends TLS")}),
                  leaf("list", run_workspace_list, "List them", {})}),
           group("invite", "Create, list and revoke invites",
                 {leaf("create", run_invite_create,
                       "Print an invite that serves anyone until it expires",
                       {workspace, days,
                        switch_option("--manager", into.as_manager,
                                      "Those who join with it are managers")}),
                  leaf("list", run_invite_list, "List them", {workspace}),
                  leaf("revoke", run_invite_revoke, "Stop one from being used",
                       {subject("ID", "The invite's id")})}),
           group("user", "List and revoke users",
                 {leaf("list", run_user_list, "List them", {workspace}),
                  leaf("revoke", run_user_revoke, "Stop a user's key; their totals stay",
                       {subject("ID", "The user's id")}),
                  leaf("new-key", run_user_new_key, "Replace a user's key, lost or revoked",
                       {subject("ID", "The user's id")})}),
           group("device", "List and remove devices",
                 {leaf("list", run_device_list, "List them, with their last sync", {workspace}),
                  leaf("remove", run_device_remove, "Delete one, with all that it has synced",
                       {subject("ID", "The device's id")})}),
           group("prices", "Keep the team's dated price lists",
                 {leaf("load", run_prices_load, "Add one from a JSON file",
                       {subject("FILE", "The list"), workspace}),
                  leaf("list", run_prices_list, "List them, with their days", {workspace}),
                  leaf("remove", run_prices_remove, "Delete one; its days are priced without it",
                       {subject("VERSION", "The list's version"), workspace}),
                  leaf("clear", run_prices_clear, "Delete all, so that every day has list prices",
                       {workspace})})}};
}

}  // namespace budi
