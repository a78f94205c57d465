#include "cli/commands/pricing.hpp"

#include <fmt/core.h>

#include <cmath>

#include "cli/daemon/daemon_link.hpp"
#include "cli/terminal/numbers.hpp"
#include "cli/terminal/table.hpp"
#include "storage/config/user_prices.hpp"

namespace budi {

namespace {

std::string dollars_in(json_view cents) {
  return dollars(std::llround(cents.number().value_or(0) * one_cent));
}

void print_prices(const command_context& context, json_view status) {
  const auto& [args, env, out] = context;
  const auto file = env.abbreviate(user_prices_file(env));
  const auto fetched = parse_timestamp(status["fetched_at"].text());
  const auto team = status["team_pricing"];
  const auto own =
      status["user_model_count"].integer_or_zero() + std::ssize(status["model_aliases"].items());
  out.heading("Prices", counted(status["known_model_count"].integer_or_zero(), "model") + " known");
  out.fact("Public list", (fetched ? "fetched " + clock_text(*fetched) : "built in") +
                              (status["refresh_enabled"].is_true()
                                   ? "; the daemon refreshes it daily"
                                   : "; BUDI_PRICING_REFRESH turns refreshing off"));
  out.fact("Team list", !team["active"].is_true()
                            ? "none"
                            : fmt::format("version {}; saved {} in 30 days",
                                          team["list_version"].integer_or_zero(),
                                          dollars_in(team["savings_last_30d_cents"])));
  out.fact("Your own", status["user_prices_error"].is_text() ? status["user_prices_error"].string()
                       : own == 0                            ? "none"
                                  : counted(own, "entry", "entries") + " in " + file);
  const auto unknown = status["unknown_models"].items();
  if (unknown.empty()) return out.fact("Unpriced", "none");
  console::line();
  table lines{{{"Unpriced model", cell_kind::name}, {"Agent", cell_kind::name}, {"Calls"}}};
  for (const auto model : unknown)
    lines.add({model["model_id"].string(), model["provider"].string(),
               grouped(model["message_count"].integer_or_zero())});
  lines.print(out);
  console::line();
  out.paragraph("These count as $0. Try `budi pricing sync`, or add to " + file + ":", ink::plain,
                "", 2);
  console::line(fmt::format(
      "\n    [models.\"{}\"]   # dollars per million tokens\n    input = 2.0\n    output = 10.0",
      out.paint(unknown[0]["model_id"].text())));
}

void print_outcome(const command_context& context, json_view reply) {
  const auto summary = reply["summary"];
  if (!reply["ok"].is_true()) print_warning(reply["error"].text());
  if (context.args.which == command::pricing_sync) {
    if (reply["ok"].is_true())
      console::line("Prices are up to date; " +
                    counted(reply["backfilled_rows"].integer_or_zero(), "call") +
                    " got a price.\n");
  } else if (summary.exists()) {
    console::line(fmt::format("Priced {} anew: {} before, {} now.\n",
                              counted(summary["rows_changed"].integer_or_zero(), "call"),
                              dollars_in(summary["before_total_cents"]),
                              dollars_in(summary["after_total_cents"])));
  } else if (reply["ok"].is_true()) {
    console::line("History is already in line with these prices.\n");
  }
}

}  // namespace

int run_pricing(const command_context& context) {
  const auto& args = context.args;
  daemon_link link{context.env};
  link.catch_up();
  const bool is_sync = args.which == command::pricing_sync;
  std::optional<json_document> reply;
  if (args.which != command::pricing_status) {
    reply.emplace(link.post(is_sync ? "/pricing/refresh" : "/pricing/recompute",
                            flags_of({{"force", args.force}})));
  }
  const json_document status{link.get("/pricing/status")};
  if (args.json()) {
    print_json_object([&](json_writer& out) {
      if (reply) out.field(is_sync ? "refresh" : "recompute", reply->root());
      out.field("status", status.root());
      out.key("aliases").objects(status["model_aliases"].items(), [&](json_view alias) {
        out.field("raw_model", alias["surface_form"]);
        out.field("display_name", alias["canonical"]);
        out.field("effort_modifier", nullptr);
      });
    });
  } else {
    if (reply) print_outcome(context, reply->root());
    print_prices(context, status.root());
  }
  return !reply || (*reply)["ok"].is_true() ? exit_ok : exit_not_ok;
}

}  // namespace budi
