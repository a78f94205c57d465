#include "net/server/admin/admin_routes.hpp"

#include <algorithm>
#include <array>

#include "net/cloud/invite.hpp"
#include "net/server/admin/people.hpp"
#include "net/server/admin/price_upload.hpp"
#include "net/server/admin/team_budgets.hpp"
#include "net/server/price_lists.hpp"
#include "net/server/refusal.hpp"
#include "storage/os/encoding.hpp"
#include "storage/pricing/model_pattern.hpp"

namespace budi {

namespace {

/// One manager's request.
struct admin_call {
  sql_pool& pool;
  const caller& who;
  const http_request& request;
  const pin_finder& pin_for;

  /// A field of the JSON body, be it text or a number. Empty if it is missing or null.
  std::string given(std::string_view name) const {
    const json_document body{request.body};
    if (!body.root().is_object()) throw refusal{400, "the body must be a JSON object"};
    if (body[name].is_text() || body[name].is_null()) return body[name].string();
    json_writer out;
    out.value(body[name]);
    return out.text();
  }

  sql_rows select(const std::string& sql) const {
    return pool.with(sql_access::read,
                     [&](sql_session& db) { return db.query(sql, {who.workspace_id}); });
  }

  /// `work` writes the reply's fields.
  http_response change(const std::function<void(sql_session&, json_writer&)>& work) const {
    return {200, pool.with(sql_access::write, [&](sql_session& db) {
              return json_object([&](json_writer& out) {
                out.field("ok", true);
                work(db, out);
              });
            })};
  }

  /// The workspace's endpoint and pin. It may write, so call it outside `change`.
  invite address() const {
    const auto workspace = select("SELECT url, uses_pin FROM workspaces WHERE id = $1").at(0);
    return {workspace[0], workspace.number(1) == 0 ? "" : pin_for(workspace[0])};
  }

  std::string colleague(sql_session& db) const {
    auto id = given("user_id");
    if (workspace_of_user(db, id) != who.workspace_id) throw refusal{404, "User not found"};
    return id;
  }
};

http_response list_people(const admin_call& call) {
  auto rows = call.select(
      "SELECT users.id, name, role, created_at, revoked_at, count(devices.id), max(last_seen) FROM "
      "users LEFT JOIN devices ON user_id = users.id WHERE users.workspace_id = $1 GROUP BY 1, 2, "
      "3, 4, 5 ORDER BY lower(name), 1");
  auto table = report_table::of(std::move(rows), [](sql_row r) {
    r.cells.resize(7);
    return fields{{"user_id", r[0]},
                  {"name", r[1]},
                  {"role", r[2]},
                  {"created_at", time_text(r.time(3))},
                  {"revoked_at", time_text(r.time(4))},
                  {"devices", r.number(5)},
                  {"last_seen", time_text(r.time(6))}};
  });
  table.null_if_empty = {"revoked_at", "last_seen"};
  return table_response(table, "people", call.request.query);
}

http_response change_role(const admin_call& call) {
  return call.change([&](sql_session& db, json_writer& out) {
    const auto id = call.colleague(db);
    out.field("revoked_invites",
              set_role(db, call.who.workspace_id, id, typed_role(call.given("role"))));
  });
}

http_response revoke_person(const admin_call& call) {
  return call.change([&](sql_session& db, json_writer& out) {
    const auto id = call.colleague(db);
    require_another_manager(db, call.who.workspace_id, id);
    out.field("revoked_invites", revoke_user(db, id));
  });
}

http_response renew_key(const admin_call& call) {
  const auto address = call.address();
  return call.change([&](sql_session& db, json_writer& out) {
    const auto made = replace_key(db, call.colleague(db));
    if (!made) throw refusal{404, "User not found"};
    out.field("api_key", made->api_key);
    out.field("role", name_of(made->role));
    out.field("restored", made->is_restored);
    out.field("command", command_for_key(address.endpoint, address.pin, made->api_key));
  });
}

http_response list_invites(const admin_call& call) {
  auto rows = call.select(
      "SELECT i.id, i.role, expires_at, i.revoked_at, name FROM invites i LEFT JOIN users ON "
      "users.id = created_by WHERE i.workspace_id = $1 ORDER BY 3 DESC");
  auto table = report_table::of(std::move(rows), [](sql_row r) {
    r.cells.resize(5);
    return fields{{"invite_id", r[0]},
                  {"role", r[1]},
                  {"expires_at", time_text(r.time(2))},
                  {"revoked_at", time_text(r.time(3))},
                  {"created_by", r[4]}};
  });
  table.null_if_empty = {"revoked_at", "created_by"};
  return table_response(table, "invites", call.request.query);
}

http_response add_invite(const admin_call& call) {
  const auto role = call.given("role").empty() ? team_role::member : typed_role(call.given("role"));
  const auto days = call.given("days").empty() ? 7 : parse_integer(call.given("days")).value_or(0);
  if (days < 1 || days > 3650) throw refusal{400, "days must be a whole number from 1 to 3650"};
  const auto address = call.address();
  return call.change([&](sql_session& db, json_writer& out) {
    const auto made =
        create_invite(db, call.who.workspace_id, role, std::chrono::days{days}, call.who.user_id);
    out.field("invite_id", made.id);
    out.field("invite_expires_at", made.expires_at);
    out.field("invite_token", invite{address.endpoint, address.pin, made.secret}.token());
  });
}

http_response revoke_invite(const admin_call& call) {
  return call.change([&](sql_session& db, json_writer&) {
    if (!db.first(
            "UPDATE invites SET revoked_at = $3 WHERE workspace_id = $1 AND id = $2 RETURNING 1",
            {call.who.workspace_id, call.given("invite_id"), now()}))
      throw refusal{404, "Invite not found"};
  });
}

http_response list_prices(const admin_call& call) {
  const auto lists = call.pool.with(sql_access::read, [&](sql_session& db) {
    return price_history_of(db, call.who.workspace_id).lists;
  });
  const auto active = list_at(lists, now());
  const auto today = active ? lists[*active].version : 0;
  auto table = report_table::of(lists, [today](const team_prices& list) {
    return fields{{"list_version", list.version},
                  {"effective_from", list.from ? format_date(*list.from) : ""},
                  {"effective_to", list.to ? format_date(*list.to) : ""},
                  {"platform", list.platform},
                  {"region", list.region},
                  {"rates", std::ssize(list.rows)},
                  {"holds_today", list.version == today},
                  {"unknown_models", join(unknown_models_in(list), ", ")}};
  });
  table.null_if_empty = {"effective_from", "effective_to", "platform", "region", "unknown_models"};
  return table_response(table, "price-lists", call.request.query);
}

http_response add_prices(const admin_call& call) {
  const auto asked = [&](std::string_view name) { return value_in(call.request.query, name); };
  const auto file = read_price_upload(
      decode_text(call.request.body), asked("name").empty() ? "the file" : asked("name"),
      {asked("from"), asked("to"), asked("platform"), asked("region")});
  return call.change([&](sql_session& db, json_writer& out) {
    const auto [list, warnings] = store_price_upload(db, call.who.workspace_id, file);
    out.field("list_version", list.version);
    out.field("rates", list.rows.size());
    out.field("warnings", warnings);
  });
}

http_response drop_prices(const admin_call& call) {
  const auto version = parse_integer(call.given("list_version")).value_or(0);
  return call.change([&](sql_session& db, json_writer&) {
    if (!remove_price_list(db, call.who.workspace_id, version))
      throw refusal{404, "Price list not found"};
  });
}

http_response add_budget(const admin_call& call) {
  const typed_budget typed{call.given("limit_usd"), call.given("period"), call.given("billing_day"),
                           call.given("user_id"),   call.given("repo"),   call.given("alert_at")};
  return call.change([&](sql_session& db, json_writer& out) {
    out.field("budget_id", set_budget(db, call.who.workspace_id, typed));
  });
}

http_response drop_budget(const admin_call& call) {
  return call.change([&](sql_session& db, json_writer&) {
    if (!remove_budget(db, call.who.workspace_id, call.given("budget_id")))
      throw refusal{404, "Budget not found"};
  });
}

/// Another site has no key to send, so this is a second lock. Only browsers send these headers.
bool is_from_another_site(const admin_call& call) {
  const auto header = [&](std::string_view name) {
    return lower_case(value_in(call.request.headers, name));
  };
  const auto site = header("sec-fetch-site");
  if (!site.empty() && site != "same-origin") return true;
  if (!call.request.headers.contains("origin") || header("origin") == "https://" + header("host"))
    return false;
  // A proxy may have changed the host.
  const auto url = lower_case(call.select("SELECT url FROM workspaces WHERE id = $1").at(0)[0]);
  return url != header("origin") && url != header("origin") + ":443";
}

struct admin_route {
  std::string_view method;
  std::string_view path;
  http_response (*answer)(const admin_call&);
};

constexpr std::array<admin_route, 12> admin_routes{{
    {"GET", "/v1/team/people", list_people},
    {"POST", "/v1/team/people/role", change_role},
    {"POST", "/v1/team/people/revoke", revoke_person},
    {"POST", "/v1/team/people/new-key", renew_key},
    {"GET", "/v1/team/invites", list_invites},
    {"POST", "/v1/team/invites", add_invite},
    {"POST", "/v1/team/invites/revoke", revoke_invite},
    {"GET", "/v1/team/prices", list_prices},
    {"POST", "/v1/team/prices", add_prices},
    {"POST", "/v1/team/prices/remove", drop_prices},
    {"POST", "/v1/team/budgets", add_budget},
    {"POST", "/v1/team/budgets/remove", drop_budget},
}};

}  // namespace

std::optional<http_response> admin_response(sql_pool& pool, const caller& who,
                                            const http_request& request,
                                            const pin_finder& pin_for) {
  const auto* route = std::ranges::find_if(
      admin_routes, [&](const admin_route& one) { return request.is(one.method, one.path); });
  if (route == admin_routes.end()) return std::nullopt;
  if (who.role != team_role::manager) throw refusal{403, "only a manager may do this"};
  const admin_call call{pool, who, request, pin_for};
  if (request.method != "GET" && is_from_another_site(call))
    throw refusal{403, "a page of another site may change nothing here; use the server's own"};
  return route->answer(call);
}

}  // namespace budi
