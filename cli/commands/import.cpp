#include "cli/commands/import.hpp"

#include <fmt/core.h>

#include "actors/providers/registry.hpp"
#include "cli/daemon/daemon_link.hpp"
#include "cli/daemon/working_copy.hpp"
#include "cli/doctor/windows_side.hpp"
#include "cli/reports/at_once.hpp"
#include "cli/reports/reports.hpp"
#include "cli/terminal/numbers.hpp"
#include "cli/terminal/table.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/queries/reports/inventory.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

void print_warnings(json_view reply) {
  constexpr std::size_t most = 5;
  const auto warnings = reply["warnings"].items();
  for (std::size_t i = 0; i < std::min(warnings.size(), most); ++i)
    print_warning(warnings[i].text());
  if (warnings.size() > most)
    print_warning(fmt::format("and {} more; see `budi doctor`", warnings.size() - most));
  if (const auto unreadable = reply["unreadable_records"].integer_or_zero(); unreadable > 0)
    print_warning(counted(unreadable, "record") + " could not be read; `budi doctor` says where");
}

void print_where_we_looked(const command_context& context) {
  const auto& [args, env, out] = context;
  if (args.format != output_format::text)
    return print_warning("no transcripts found; `budi doctor` shows where budi looked");
  console::line("No transcripts found. budi looked in:\n");
  table places{{{"", cell_kind::fixed}, {"", cell_kind::name, 0, ink::dim}}};
  // The best known come first, and the others' folders would fill the screen.
  constexpr std::size_t listed = 7;
  const provider* last = nullptr;
  std::size_t agents = 0;
  std::vector<std::string> others;
  for (const auto& root : configured_sources(env).roots) {
    // An agent that has many possible homes is represented by its usual one.
    if (std::exchange(last, root.agent) == root.agent) continue;
    std::string name{root.agent->info().display_name};
    if (++agents <= listed) {
      places.add({std::move(name), env.abbreviate(root.path)});
    } else {
      others.push_back(std::move(name));
    }
  }
  places.print(out, out.width());
  console::line();
  if (!others.empty()) {
    out.paragraph("And in the folders of " + join(others, ", ") + ".");
    console::line();
  }
  if (const auto hint = windows_side_hint(env); !hint.empty()) return out.paragraph(hint);
  out.paragraph(
      "Use an agent and run this again. If yours keeps its files elsewhere, add that folder to " +
      env.abbreviate(env.config_dir() / "agents.toml") +
      ". `budi doctor --deep` lists every place.");
}

void print_import(const command_context& context, json_view reply,
                  std::chrono::duration<double> elapsed) {
  table agents{{{"Agent", cell_kind::name}, {"Files"}, {"Read now"}, {"New calls"}}};
  const auto number = [](json_view value) { return grouped(value.integer_or_zero()); };
  for (const auto agent : reply["per_provider"].items()) {
    agents.add({agent["display_name"].string(), number(agent["files_total"]),
                number(agent["files_synced"]), number(agent["messages"])});
  }
  if (reply["per_provider"].items().empty()) return print_where_we_looked(context);
  context.out.heading(fmt::format("Imported {} in {:.1f} s",
                                  counted(reply["messages_ingested"].integer_or_zero(), "new call"),
                                  elapsed.count()));
  agents.print(context.out);
}

}  // namespace

int run_import(const command_context& context) {
  const auto& args = context.args;
  const auto start = std::chrono::steady_clock::now();
  auto query = flags_of({{"force", args.force}, {"direct", args.which == command::sync}});
  if (!args.from.empty()) query["from"] = context.env.expand(args.from).string();
  const json_document reply{daemon_link{context.env}.catch_up(query)};
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  warn_of_broken_rules(context.env);
  warn_of_blocked_folders(context.env, *open_for_reports(context.env.database_file()));
  // A transcript that cannot be read is a warning; a source that was asked for by name is not.
  const bool ok = reply["failed_requests"].integer_or_zero() == 0;
  if (args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("ok", ok);
      out.field("elapsed_seconds", elapsed.count());
      for (const auto& [name, value] : reply.root().members()) out.field(name, value);
    });
  } else {
    print_import(context, reply.root(), elapsed);
    print_warnings(reply.root());
  }
  return ok ? exit_ok : exit_failed;
}

int run_report_after_catch_up(const command_context& context) {
  check_report_arguments(context.args);
  bool found_none = false;
  std::optional<working_copy> copy;
  auto file = context.env.database_file();
  try {
    if (working_copy::is_needed(context.env))
      file = copy.emplace(context.env).env().database_file();
    daemon_link link{copy ? copy->env() : context.env};
    const json_document reply{link.catch_up()};
    // A daemon keeps the list current, and a copy would forget that it has asked.
    if (link.runs_own_actors() && !copy && wants_fresh_prices(context, *open_for_reading(file)))
      link.post("/pricing/refresh", flags_of({{"in_passing", true}}));
    if (context.args.which == command::why && !copy &&
        needs_writer(context, *open_for_reports(file)))
      link.post("/why/prepare");
    print_warnings(reply.root());
    found_none = reply["per_provider"].items().empty();
  } catch (const failure& problem) {
    if (problem.code() == error_code::storage_newer || !stamp_of(file)) throw;
    print_warning(fmt::format("these figures may be behind: {}", problem.what()));
  }
  const auto db = open_for_reports(file);
  if (found_none && !has_history(*db)) {
    const auto& args = context.args;
    const bool is_listing = args.which == command::stats || args.which == command::sessions ||
                            args.which == command::why;
    if (is_listing) print_where_we_looked(context);
    if (is_listing && args.format == output_format::text) return exit_ok;
  }
  return run_report_command(context, *db);
}

}  // namespace budi
