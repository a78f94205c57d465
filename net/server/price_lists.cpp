#include "net/server/price_lists.hpp"

#include <algorithm>
#include <chrono>

#include "messages/basics/error.hpp"
#include "storage/pricing/model_pattern.hpp"

namespace budi {

namespace {

/// It also makes changes to one workspace's lists wait for each other.
std::int64_t next_version(sql_session& db, const std::string& workspace_id) {
  return db
      .query(
          "UPDATE workspaces SET price_version = price_version + 1 WHERE id = $1 RETURNING "
          "price_version",
          {workspace_id})
      .at(0)
      .number(0);
}

/// Earlier clients compare a pattern letter by letter, so they get known models as agents spell
/// them.
team_prices with_model_ids(team_prices list) {
  text_map ids;
  for (auto& row : list.rows) {
    auto& id = ids[row.pattern];
    if (id.empty()) {
      id = model_id_of(row.pattern);
      if (id != row.pattern && !is_known_model(id)) id = row.pattern;
    }
    row.pattern = id;
  }
  return list;
}

}  // namespace

team_price_history price_history_of(sql_session& db, const std::string& workspace_id) {
  team_price_history history{
      workspace_id, db.query("SELECT price_version FROM workspaces WHERE id = $1", {workspace_id})
                        .at(0)
                        .number(0)};
  for (const auto& row : db.query(
           "SELECT list FROM price_lists WHERE workspace_id = $1 ORDER BY version", {workspace_id}))
    history.lists.push_back(with_model_ids(team_prices::parse(row[0])));
  return history;
}

team_prices add_price_list(sql_session& db, const std::string& workspace_id, team_prices list) {
  list.workspace_id = workspace_id;
  list.version = next_version(db, workspace_id);
  const auto earlier = price_history_of(db, workspace_id);
  const auto is_dated = [](const team_prices& one) { return one.from.has_value(); };
  if (!list.from && !list.to && std::ranges::any_of(earlier.lists, is_dated))
    list.from = std::chrono::floor<std::chrono::days>(now());
  const auto json = list.to_json();
  // A reply has today's list twice, and must stay within `limits::reply_bytes`.
  if (earlier.to_json().size() + json.size() > limits::reply_bytes / 2 - limits::kib) {
    throw failure{error_code::invalid_input,
                  "a workspace's price lists may take 2 MiB together, some 15,000 rows; shorten "
                  "this one, or drop old ones with `budi-server prices remove`"};
  }
  db.query("INSERT INTO price_lists VALUES ($1, $2, $3, $4)",
           {workspace_id, list.version, json, now()});
  return list;
}

bool remove_price_list(sql_session& db, const std::string& workspace_id, std::int64_t version) {
  if (!db.first("DELETE FROM price_lists WHERE workspace_id = $1 AND version = $2 RETURNING 1",
                {workspace_id, version}))
    return false;
  next_version(db, workspace_id);
  return true;
}

std::int64_t clear_price_lists(sql_session& db, const std::string& workspace_id) {
  db.query("DELETE FROM price_lists WHERE workspace_id = $1", {workspace_id});
  return next_version(db, workspace_id);
}

http_response active_price_list(sql_session& db, const caller& who, const http_request& request) {
  const auto history = price_history_of(db, who.workspace_id);
  const auto index = list_at(history.lists, now());
  if (!index) {
    return {404, json_object([&](json_writer& out) {
              out.field("ok", false);
              out.field("error", "No active price list");
              history.write_fields(out);
            })};
  }
  const auto& list = history.lists[*index];
  const auto version = std::to_string(list.version);
  const auto tag = '"' + version + '"';
  const text_map headers{{"ETag", tag}, {"Cache-Control", "private, max-age=300"}};
  const auto known = value_in(request.headers, "if-none-match");
  if (value_in(request.query, "since_version") == version || known == tag || known == "W/" + tag)
    return {.status = 304, .headers = headers};
  return {.body = json_object([&](json_writer& out) {
            list.write_fields(out);
            history.write_fields(out);
            out.field("generated_at", now());
          }),
          .headers = headers};
}

}  // namespace budi
