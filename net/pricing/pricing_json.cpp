#include "net/pricing/pricing_json.hpp"

#include <set>

#include "messages/basics/error.hpp"
#include "messages/basics/json.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/config/user_prices.hpp"
#include "storage/history/message_table.hpp"
#include "storage/history/price_state.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

std::size_t known_models(database& db) {
  std::set<std::string> names;
  for (const auto& table :
       {price_table::embedded(), price_table::parse(price_state(db, price_keys::manifest))}) {
    for (const auto& [name, prices] : table.models) names.insert(name);
  }
  return names.size();
}

void write_rejected(json_writer& out, const manifest_info& info) {
  out.key("rejected_upstream_rows").objects(info.rejected, [&](const auto& row) {
    out.field("model_id", row.model);
    out.field("reason", row.reason);
  });
}

void write_summary(json_writer& out, database& db, const reprice_result& result) {
  const auto team = load_team_prices(db);
  out.object([&] {
    out.field("list_version", team.version);
    out.field("rows_processed", result.rows_processed);
    out.field("rows_changed", result.rows_changed);
    out.field("before_total_cents", to_cents(result.before));
    out.field("after_total_cents", to_cents(result.after));
  });
}

void write_unknown_models(json_writer& out, database& db) {
  auto row = db.query(
      "SELECT provider, name, min(time), count(*) FROM messages INDEXED BY unpriced_messages JOIN "
      "models ON models.id = model "
      "JOIN contexts ON contexts.id = context WHERE " +
      std::string{is_unpriced_sql} + " GROUP BY 1, 2 ORDER BY 4 DESC");
  out.array([&] {
    while (row.next()) {
      out.object([&] {
        out.field("provider", row.text(0));
        out.field("model_id", row.text(1));
        out.field("first_seen_at", from_epoch_ms(row.integer(2)));
        out.field("message_count", row.integer(3));
      });
    }
  });
}

void write_team(json_writer& out, database& db) {
  const auto lists = load_team_prices(db).lists;
  out.field("active", !lists.empty());
  if (lists.empty()) return;
  const json_document list{lists[list_at(lists, now()).value_or(lists.size() - 1)].to_json()};
  for (const auto* name :
       {"workspace_id", "list_version", "effective_from", "effective_to", "defaults"})
    out.field(name, list[name]);
  write_summary(out.key("last_recompute"), db,
                unpack<reprice_result>(price_state(db, price_keys::last_recompute)));
  const auto month =
      run_report(db, {.filter = {.window = {now() - std::chrono::days{30}, {}}}}).total;
  out.field("savings_last_30d_cents", to_cents(month.cost_ingested - month.cost));
}

void write_user_prices(json_writer& out, const environment& env) {
  price_table user;
  std::string problem;
  try {
    user = load_user_prices(env);
  } catch (const failure& error) {
    problem = error.what();
  }
  out.field("user_model_count", user.models.size());
  out.field_or_null("user_prices_error", problem);
  out.key("model_aliases").objects(user.aliases, [&](const auto& alias) {
    out.field("surface_form", alias.first);
    out.field("canonical", alias.second);
  });
}

}  // namespace

bool may_fetch_prices(const environment& env) {
  const auto value = lower_case(env.get("BUDI_PRICING_REFRESH").value_or(""));
  return value != "0" && value != "false" && value != "off";
}

std::string pricing_status_json(database& db, const environment& env) {
  const auto info = manifest_info::load(db);
  return json_object([&](json_writer& out) {
    out.field("source_label", info.fetched_at ? "disk cache" : "embedded baseline");
    out.field("manifest_version", info.fetched_at ? std::optional{info.version} : std::nullopt);
    out.field("fetched_at", info.fetched_at);
    out.field("refresh_enabled", may_fetch_prices(env));
    out.field("next_refresh_at", info.fetched_at && may_fetch_prices(env)
                                     ? std::optional{*info.fetched_at + limits::manifest_interval}
                                     : std::nullopt);
    out.field("known_model_count", known_models(db));
    out.field("embedded_baseline_build", BUDI_VERSION);
    write_unknown_models(out.key("unknown_models"), db);
    write_rejected(out, info);
    write_user_prices(out, env);
    out.key("team_pricing").object([&] { write_team(out, db); });
  });
}

std::string refresh_json(database& db, const price_result& result) {
  const auto info = manifest_info::load(db);
  return json_object([&](json_writer& out) {
    out.field("ok", result.problems.empty());
    if (!result.problems.empty()) out.field("error", join(result.problems, "; "));
    out.field("version", info.version);
    out.field("known_model_count", known_models(db));
    out.field("backfilled_rows", result.repriced.newly_priced);
    out.field("team_status", result.team_status);
    write_rejected(out, info);
  });
}

std::string recompute_json(database& db, const price_result& result) {
  return json_object([&](json_writer& out) {
    out.field("ok", result.problems.empty());
    if (!result.problems.empty()) out.field("error", join(result.problems, "; "));
    out.field("skipped", result.repriced.skipped);
    out.field("status", result.team_status);
    if (!result.repriced.skipped) write_summary(out.key("summary"), db, result.repriced);
  });
}

}  // namespace budi
