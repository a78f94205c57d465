#include "cli/server/admin.hpp"

#include <fmt/core.h>

#include "cli/terminal/numbers.hpp"
#include "cli/terminal/table.hpp"
#include "messages/basics/error.hpp"
#include "net/cloud/invite.hpp"
#include "net/server/devices.hpp"
#include "net/server/price_lists.hpp"
#include "storage/files.hpp"
#include "storage/pricing/team_price_file.hpp"

namespace budi {

namespace {

using facts = std::vector<std::pair<std::string, std::string>>;

/// Each on one line whatever the width, since keys and tokens are there to be copied.
int print_facts(const server_arguments& args, const facts& all, std::string_view note = "") {
  if (args.json) {
    print_json_object([&](json_writer& out) {
      for (const auto& [name, value] : all) out.field(name, value);
    });
    return 0;
  }
  for (const auto& [name, value] : all)
    console::line(fmt::format("{:<18} {}", name, printable(value)));
  if (!note.empty()) console::line("\n" + std::string{note});
  return 0;
}

sql_rows select(server_home& home, const std::string& sql, const sql_values& values) {
  return home.pool->with(sql_access::read, [&](sql_session& db) { return db.query(sql, values); });
}

/// Its id, address and whether it uses a pin.
sql_row chosen_workspace(const server_arguments& args, server_home& home) {
  auto rows = select(home, "SELECT id, url, uses_pin FROM workspaces WHERE $1 IN ('', id, name)",
                     {args.workspace});
  if (rows.size() == 1) return std::move(rows[0]);
  throw failure{error_code::failed,
                rows.empty() ? "there is no such workspace; see `budi-server workspace list`"
                             : "there are several workspaces; name one with --workspace ID"};
}

/// Columns whose names end in `_at` or `_seen` are times.
int print_rows(const server_arguments& args, server_home& home,
               const std::vector<std::string>& names, const sql_rows& rows) {
  const auto is_time = [&](std::size_t i) {
    return names[i].ends_with("_at") || names[i].ends_with("_seen");
  };
  if (args.json) {
    print_json_object([&](json_writer& out) {
      out.key("rows").objects(rows, [&](const sql_row& row) {
        for (std::size_t i = 0; i < names.size(); ++i)
          is_time(i) ? out.field(names[i], row.time(i)) : out.field_or_null(names[i], row[i]);
      });
    });
    return 0;
  }
  std::vector<column> columns;
  for (std::size_t i = 0; i < names.size(); ++i)
    columns.push_back({names[i], i == 0 || is_time(i) ? cell_kind::fixed : cell_kind::name});
  table lines{columns};
  for (auto row : rows) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (const auto time = is_time(i) ? row.time(i) : std::nullopt)
        row.cells[i] = clock_text(*time);
    }
    lines.add(row.cells);
  }
  rows.empty() ? console::line("There are none.") : lines.print(home.out);
  return 0;
}

int report_change(const server_arguments& args, std::string_view what, std::string_view done,
                  bool existed) {
  if (!existed) {
    throw failure{error_code::failed,
                  fmt::format("there is no {0} '{1}'; `budi-server {0} list` shows the ids", what,
                              args.subject)};
  }
  return print_facts(args, {{std::string{done}, args.subject}});
}

int revoke(const server_arguments& args, server_home& home, std::string_view what) {
  const auto sql = fmt::format("UPDATE {}s SET revoked_at = $2 WHERE id = $1 RETURNING id", what);
  return report_change(args, what, "revoked",
                       home.pool->with(sql_access::write, [&](sql_session& db) {
                         return db.first(sql, {args.subject, now()}).has_value();
                       }));
}

facts invite_facts(const new_invite& made, const std::string& url, const std::string& pin) {
  return {{"invite_id", made.id},
          {"invite_expires_at", format_timestamp(made.expires_at)},
          {"invite_token", invite{url, pin, made.secret}.token()}};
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
    auto all = invite_facts(
        create_invite(db, id, team_role::member, std::chrono::days{args.invite_days}), url, pin);
    all.insert(all.begin(),
               {{"workspace_id", id}, {"user_id", manager.id}, {"api_key", manager.api_key}});
    return all;
  });
  return print_facts(args, made,
                     "Save the key and the invite now: only their hashes are kept.\n"
                     "Members run `budi cloud join INVITE`; the manager adds `--api-key KEY`.");
}

int run_workspace_list(const server_arguments& args, server_home& home) {
  return print_rows(
      args, home, {"workspace_id", "name", "url", "created_at"},
      select(home, "SELECT id, name, url, created_at FROM workspaces ORDER BY 4", {}));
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
  return print_rows(
      args, home, {"invite_id", "role", "expires_at", "revoked_at"},
      select(
          home,
          "SELECT id, role, expires_at, revoked_at FROM invites WHERE workspace_id = $1 ORDER BY 3",
          {chosen_workspace(args, home)[0]}));
}

int run_invite_revoke(const server_arguments& args, server_home& home) {
  return revoke(args, home, "invite");
}

int run_user_list(const server_arguments& args, server_home& home) {
  return print_rows(args, home, {"user_id", "name", "role", "created_at", "revoked_at"},
                    select(home,
                           "SELECT id, name, role, created_at, revoked_at FROM users WHERE "
                           "workspace_id = $1 ORDER BY 4",
                           {chosen_workspace(args, home)[0]}));
}

int run_user_revoke(const server_arguments& args, server_home& home) {
  return revoke(args, home, "user");
}

int run_user_new_key(const server_arguments& args, server_home& home) {
  const auto key = home.pool->with(sql_access::write, [&](sql_session& db) {
    return replace_key(db, args.subject).value_or("");
  });
  if (key.empty())
    throw failure{error_code::failed,
                  "there is no such user; `budi-server user list` shows the ids"};
  return print_facts(args, {{"user_id", args.subject}, {"api_key", key}},
                     "The user runs `budi cloud init --api-key KEY --force`.");
}

int run_device_list(const server_arguments& args, server_home& home) {
  return print_rows(args, home, {"device_id", "label", "user", "last_seen"},
                    select(home,
                           "SELECT devices.id, label, name, last_seen FROM devices JOIN users ON "
                           "users.id = user_id WHERE workspace_id = $1 ORDER BY 4 DESC",
                           {chosen_workspace(args, home)[0]}));
}

int run_device_remove(const server_arguments& args, server_home& home) {
  return report_change(args, "device", "removed",
                       home.pool->with(sql_access::write, [&](sql_session& db) {
                         return remove_device(db, args.subject);
                       }));
}

int run_prices_load(const server_arguments& args, server_home& home) {
  const auto text = read_text_file(args.subject);
  if (!text) throw failure{error_code::failed, args.subject + " does not exist; check the path"};
  const auto file = team_price_file::parse(*text, args.subject);
  const auto id = chosen_workspace(args, home)[0];
  const auto list = home.pool->with(
      sql_access::write, [&](sql_session& db) { return add_price_list(db, id, file.list); });
  for (const auto& warning : file.warnings) print_warning(warning);
  if (list.from != file.list.from)
    print_warning(
        "it has no effective_from, so it begins today, and earlier days keep their lists");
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
