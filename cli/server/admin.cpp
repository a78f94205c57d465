#include "cli/server/admin.hpp"

#include <fmt/core.h>

#include "cli/server/admin_output.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/error.hpp"
#include "net/cloud/invite.hpp"
#include "net/server/admin/people.hpp"
#include "net/server/devices.hpp"
#include "net/server/price_lists.hpp"
#include "net/server/schema.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/pricing/model_pattern.hpp"

namespace budi {

namespace {

failure no_such_user(const server_arguments& args) {
  return {error_code::failed,
          "there is no user '" + args.subject + "'; `budi-server user list` shows the ids"};
}

facts invite_facts(const new_invite& made, const std::string& url, const std::string& pin) {
  return {{"invite_id", made.id},
          {"invite_expires_at", format_timestamp(made.expires_at)},
          {"invite_token", invite{url, pin, made.secret}.token()}};
}

/// Prints `all`, and the invites that went with a user or with their role.
int print_with_revoked_invites(const server_arguments& args, facts all,
                               const std::vector<std::string>& invites) {
  if (args.json) {
    print_json_object([&](json_writer& out) {
      for (const auto& [name, value] : all) out.field(name, value);
      out.field("revoked_invites", invites);
    });
    return 0;
  }
  if (invites.empty()) return print_facts(args, all);
  all.emplace_back("revoked_invites", join(invites, ", "));
  return print_facts(args, all,
                     "These invites are revoked too, since this user joined with them, made them "
                     "or may know them.\n"
                     "Others who have joined stay. `budi-server invite create` makes a new one.");
}

constexpr std::string_view prices_note = "Each member's daemon applies this within an hour.";

std::string day_text(std::optional<date> day) { return day ? format_date(*day) : ""; }

}  // namespace

int run_workspace_create(const server_arguments& args, server_home& home) {
  const auto url = tidy_endpoint(args.url);
  if (!is_https(url) || trim(args.subject).empty())
    throw failure{error_code::invalid_input, "give a name, and a --url that starts with https://"};
  const auto pin = args.no_pin ? "" : home.pin_for(url);
  const auto made = home.pool->with(sql_access::write, [&](sql_session& db) {
    const auto id = create_workspace(db, args.subject, url, !args.no_pin);
    const auto manager = create_user(db, id, args.manager, team_role::manager);
    const auto first =
        create_invite(db, id, team_role::member, std::chrono::days{args.invite_days});
    record_invite_use(db, first.id, manager.id);
    auto all = invite_facts(first, url, pin);
    all.emplace_back("command", command_for_key(url, pin, manager.api_key));
    all.insert(all.begin(),
               {{"workspace_id", id}, {"user_id", manager.id}, {"api_key", manager.api_key}});
    return all;
  });
  return print_facts(args, made,
                     "Save the key and the invite now: only their hashes are kept.\n"
                     "Members run `budi cloud join INVITE`; the manager runs the command above.");
}

int run_workspace_list(const server_arguments& args, server_home& home) {
  return print_rows(args, home, {"workspace_id", "name", "url", "created_at"},
                    look_up(home, list_workspaces));
}

int run_workspace_set_url(const server_arguments& args, server_home& home) {
  const auto url = tidy_endpoint(args.url);
  if (!is_https(url))
    throw failure{error_code::invalid_input, "give a URL that starts with https://"};
  const auto workspace = chosen_workspace(args, home);
  const auto& id = workspace[0];
  const bool uses_pin = !args.no_pin && workspace.number(2) != 0;
  const auto pin = uses_pin ? home.pin_for(url) : "";
  home.pool->transact(sql_access::write,
                      [&](sql_session& db) { set_workspace_url(db, id, url, uses_pin); });
  return print_facts(
      args, {{"workspace_id", id}, {"url", url}, {"pin", pin}},
      "Earlier invites name the old address. Members stay who they are if they set `endpoint` in\n"
      "cloud.toml, or run `budi cloud join INVITE --force` with a new invite.");
}

int run_workspace_delete(const server_arguments& args, server_home& home) {
  if (trim(args.workspace).empty())
    throw failure{error_code::invalid_input, "give the workspace's id or name"};
  const auto workspace = chosen_workspace(args, home);
  if (!args.confirmed) {
    const auto counts = look_up(home, count_members, workspace[0]);
    throw failure{
        error_code::invalid_input,
        fmt::format("this deletes '{}' with its {}, its {} and all their usage, for good; "
                    "add --yes to do it",
                    printable(workspace[3]), counted(counts.number(0), "user"),
                    counted(counts.number(1), "device"))};
  }
  delete_workspace(*home.pool, workspace[0]);
  return print_facts(args, {{"deleted", workspace[0]}});
}

int run_invite_create(const server_arguments& args, server_home& home) {
  const auto workspace = chosen_workspace(args, home);
  const auto pin = workspace.number(2) == 0 ? "" : home.pin_for(workspace[1]);
  const auto made = home.pool->with(sql_access::write, [&](sql_session& db) {
    return create_invite(db, workspace[0], args.as_manager ? team_role::manager : team_role::member,
                         std::chrono::days{args.invite_days});
  });
  return print_facts(args, invite_facts(made, workspace[1], pin),
                     "Members run `budi cloud join INVITE`.");
}

int run_invite_list(const server_arguments& args, server_home& home) {
  return print_rows(args, home, {"invite_id", "role", "expires_at", "revoked_at"},
                    look_up(home, list_invites, chosen_workspace(args, home)[0]));
}

int run_invite_revoke(const server_arguments& args, server_home& home) {
  return report_change(args, "invite", "revoked",
                       home.pool->with(sql_access::write, [&](sql_session& db) {
                         return revoke_any_invite(db, args.subject);
                       }));
}

int run_user_list(const server_arguments& args, server_home& home) {
  return print_rows(args, home, {"user_id", "name", "role", "created_at", "revoked_at"},
                    look_up(home, list_users, chosen_workspace(args, home)[0]));
}

int run_user_revoke(const server_arguments& args, server_home& home) {
  const auto invites = home.pool->with(sql_access::write, [&](sql_session& db) {
    if (!workspace_of_user(db, args.subject)) throw no_such_user(args);
    return revoke_user(db, args.subject);
  });
  return print_with_revoked_invites(args, {{"revoked", args.subject}}, invites);
}

int run_user_role(const server_arguments& args, server_home& home) {
  const auto role = typed_role(args.role);
  const auto invites = home.pool->with(sql_access::write, [&](sql_session& db) {
    const auto workspace_id = workspace_of_user(db, args.subject);
    if (!workspace_id) throw no_such_user(args);
    return set_role(db, *workspace_id, args.subject, role);
  });
  return print_with_revoked_invites(
      args, {{"user_id", args.subject}, {"role", std::string{name_of(role)}}}, invites);
}

int run_user_new_key(const server_arguments& args, server_home& home) {
  const auto workspace_id = look_up(home, workspace_of_user, args.subject);
  if (!workspace_id) throw no_such_user(args);
  const auto workspace = look_up(home, find_workspaces, *workspace_id).at(0);
  const auto& url = workspace[1];
  const auto pin = workspace.number(2) == 0 ? "" : home.pin_for(url);
  const auto made = home.pool->with(sql_access::write,
                                    [&](sql_session& db) { return replace_key(db, args.subject); });
  if (!made) throw no_such_user(args);
  const std::string role{name_of(made->role)};
  if (made->is_restored) {
    print_warning(fmt::format(
        "this user had been revoked, and is now a {} again; `budi-server user role` changes that",
        role));
  }
  return print_facts(
      args,
      {{"user_id", args.subject},
       {"role", role},
       {"api_key", made->api_key},
       {"command", command_for_key(url, pin, made->api_key)}},
      "The user runs this command on each of their machines, old or new. It connects to " +
          printable(url) + ".");
}

int run_device_list(const server_arguments& args, server_home& home) {
  return print_rows(args, home, {"device_id", "label", "user", "last_seen"},
                    look_up(home, list_devices, chosen_workspace(args, home)[0]));
}

int run_device_remove(const server_arguments& args, server_home& home) {
  return report_change(args, "device", "removed", remove_device(*home.pool, args.subject));
}

int run_repack(const server_arguments& args, server_home& home) {
  repack_usage(*home.pool);
  return print_facts(args, {{"packed_days", std::to_string(look_up(home, count_packed_days))}});
}

int run_prices_load(const server_arguments& args, server_home& home) {
  const auto text = read_text_file(args.subject);
  if (!text) throw failure{error_code::failed, args.subject + " does not exist; check the path"};
  const auto file = read_price_upload(*text, args.subject, args.prices);
  const auto id = chosen_workspace(args, home)[0];
  const auto [list, warnings] = home.pool->with(
      sql_access::write, [&](sql_session& db) { return store_price_upload(db, id, file); });
  for (const auto& warning : warnings) print_warning(warning);
  return print_facts(args,
                     {{"workspace_id", id},
                      {"list_version", std::to_string(list.version)},
                      {"effective_from", list.from ? format_date(*list.from) : "the beginning"}},
                     prices_note);
}

int run_prices_list(const server_arguments& args, server_home& home) {
  const auto id = chosen_workspace(args, home)[0];
  const auto lists =
      home.pool->with(sql_access::read, [&](sql_session& db) { return price_history_of(db, id); })
          .lists;
  const auto active = list_at(lists, now());
  sql_rows rows;
  for (const auto& list : lists) {
    if (const auto unknown = unknown_models_in(list); !unknown.empty()) {
      print_warning(fmt::format("list {} prices models that budi does not know: {}", list.version,
                                printable(join(unknown, ", "))));
    }
    rows.push_back({{std::to_string(list.version), day_text(list.from), day_text(list.to),
                     std::to_string(list.rows.size()), active == rows.size() ? "yes" : "no"}});
  }
  return print_rows(
      args, home, {"list_version", "effective_from", "effective_to", "rates", "holds_today"}, rows);
}

int run_prices_remove(const server_arguments& args, server_home& home) {
  const auto id = chosen_workspace(args, home)[0];
  if (!home.pool->with(sql_access::write, [&](sql_session& db) {
        return remove_price_list(db, id, parse_integer(trim(args.subject)).value_or(0));
      })) {
    throw failure{error_code::failed, "there is no price list '" + args.subject +
                                          "'; `budi-server prices list` shows the versions"};
  }
  return print_facts(args, {{"removed", args.subject}}, prices_note);
}

int run_prices_clear(const server_arguments& args, server_home& home) {
  const auto id = chosen_workspace(args, home)[0];
  const auto version = home.pool->with(sql_access::write,
                                       [&](sql_session& db) { return clear_price_lists(db, id); });
  return print_facts(args, {{"workspace_id", id}, {"list_version", std::to_string(version)}},
                     prices_note);
}

}  // namespace budi
