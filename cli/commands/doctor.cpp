#include "cli/commands/doctor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "actors/providers/history.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/watching/watch_choice.hpp"
#include "cli/daemon/daemon_variables.hpp"
#include "cli/doctor/check.hpp"
#include "cli/doctor/windows_side.hpp"
#include "cli/program.hpp"
#include "cli/setup/proxy_blocks.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/error.hpp"
#include "net/http/http_client.hpp"
#include "storage/history/cursor_table.hpp"
#include "storage/history/recovery/damage.hpp"
#include "storage/history/sync/sync_state.hpp"
#include "storage/history/writer_lock.hpp"
#include "storage/os/folder_watch.hpp"
#include "storage/os/system.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

std::string name_of_notifications() {
  return this_system() == system_kind::windows ? "ReadDirectoryChangesW" : "inotify";
}

verdict verdict_on_polling() {
  return this_system() == system_kind::macos ? verdict::info : verdict::warn;
}

using namespace std::chrono_literals;

void check_stopped_daemon(checks& found, const environment& env) {
  found.push_back({"daemon health", verdict::warn,
                   "not running, so the status line and editors are not kept current; start it "
                   "with `budi init`"});
  try {
    choose_folder_watch(env);
    found.push_back(
        {"watch mode", verdict::pass, name_of_notifications() + ", once the daemon runs"});
  } catch (const failure& problem) {
    found.push_back({"watch mode", verdict_on_polling(),
                     fmt::format("polling, once the daemon runs: {}", problem.what())});
  }
}

void check_daemon(checks& found, const environment& env, const daemon_info& daemon) {
  const auto reply = ask_daemon(daemon.port, {.path = "/sync/status"}, 5s);
  if (reply.status != 0 && !check_restarts(found, env, daemon.port)) return;
  if (reply.status != 200) {
    found.push_back({"daemon health", verdict::fail,
                     fmt::format("pid {} does not answer on port {}; end it, then run `budi init`",
                                 daemon.pid, daemon.port)});
    return;
  }
  if (daemon.program == own_program_mark()) {
    found.push_back({"daemon health", verdict::pass,
                     fmt::format("running on port {} (pid {})", daemon.port, daemon.pid)});
  } else {
    found.push_back(
        {"daemon health", verdict::warn,
         fmt::format(
             "another build is running (version {}, and this is {}); restart it with `budi init`",
             daemon.version, BUDI_VERSION)});
  }
  if (const auto differing = differing_variables(env, daemon.port); !differing.empty())
    found.push_back({"daemon variables", verdict::warn, describe_differing(differing)});
  const json_document status{reply.body};
  const auto overflows = status["event_overflows"].integer_or_zero();
  if (status["polling_reason"].is_text()) {
    found.push_back(
        {"watch mode", verdict_on_polling(), "polling: " + status["polling_reason"].string()});
  } else {
    const auto rescans =
        overflows == 0 ? "" : "; rescanned after " + counted(overflows, "overflow");
    found.push_back({"watch mode", verdict::pass, name_of_notifications() + rescans});
  }
  if (status["storage_error"].is_text())
    found.push_back({"storage", verdict::fail, status["storage_error"].string()});
}

/// Null if the database cannot be used.
std::unique_ptr<database> check_database(checks& found, const environment& env, bool deep) {
  const auto file = env.database_file();
  try {
    auto db = open_for_reports(file, database::mode::inspect);
    const auto stamp = store_stamp(file.string());
    if (!stamp) {
      found.push_back(
          {"schema drift", verdict::warn, "there is no database yet; `budi import` makes one"});
      return db;
    }
    const int version = checked_schema_version(*db);
    const bool is_current = version == current_schema_version();
    found.push_back(
        {"schema drift", is_current ? verdict::pass : verdict::warn,
         fmt::format("schema {}, {} in {}{}", version, byte_size(stamp->size), env.abbreviate(file),
                     is_current
                         ? ""
                         : "; `budi init` upgrades it, or `budi import` if you use no daemon")});
    const auto damage = integrity_problem(*db, deep);
    if (!damage) {
      found.push_back(
          {"integrity", verdict::pass, deep ? "the full check passed" : "the quick check passed"});
      return db;
    }
    found.push_back(
        {"integrity", verdict::fail,
         *damage + "; `budi db check --fix` sets the file aside and recovers its calls"});
  } catch (const failure& problem) {
    found.push_back({"schema drift", verdict::fail, problem.what()});
  }
  return nullptr;
}

/// `db` is null if ours cannot be used.
void check_recoveries(checks& found, const environment& env, database* db) {
  for (const auto& file : set_aside_databases(env.database_file())) {
    const auto merged = db == nullptr ? std::nullopt : merged_history(*db, file);
    found.push_back({"set-aside database",
                     merged && merged->unreadable() == 0 ? verdict::info : verdict::warn,
                     describe_set_aside(file, merged)});
  }
  if (db == nullptr) return;
  for_each_cursor(*db, [&](const source_cursor& cursor) {
    if (cursor.provider != history_provider().info().id || cursor.tally.unreadable() == 0 ||
        is_set_aside(cursor.path) || !stamp_of(cursor.path))
      return;
    found.push_back({"imported history", verdict::warn,
                     fmt::format("not all of {} could be read ({}); merge another backup if you "
                                 "have one, and keep that file",
                                 env.abbreviate(cursor.path), cursor.tally.last_problem)});
  });
}

void check_prices(checks& found, const environment& env, database& db) {
  std::vector<std::string> models;
  for (const auto& [model, calls] : run_report(db, {}).unpriced_models) {
    models.push_back(
        fmt::format("{} ({})", model.empty() ? untagged : model, counted(calls, "call")));
  }
  if (models.empty())
    return found.push_back({"unpriced models", verdict::pass, "every call has a price"});
  found.push_back(
      {"unpriced models", verdict::warn,
       fmt::format("{} count as $0; run `budi pricing sync`, or add prices to {}",
                   join(models, ", "), env.abbreviate(env.config_dir() / "pricing.toml"))});
}

void check_legacy_history(checks& found, const environment& env, database& db) {
  for (const auto& folder : std::set{env.data_dir(), env.home() / ".local" / "share" / "budi"}) {
    const auto file = folder / "analytics.db";
    if (!stamp_of(file)) continue;
    try {
      const auto [calls, proxy_calls] = outline_legacy_database(file.string());
      const bool imported = merged_history(db, file).has_value();
      found.push_back(
          {"legacy proxy history", verdict::info,
           fmt::format(
               "the original budi's {} holds {}, {} of them retained proxy rows; {}",
               env.abbreviate(file), counted(calls, "call"), grouped(proxy_calls),
               imported ? "they have been imported"
                        : "merge them with `budi db import --from " + env.abbreviate(file) + "`")});
    } catch (const failure& problem) {
      found.push_back({"legacy proxy history", verdict::info, problem.what()});
    }
  }
}

void check_proxy_leftovers(checks& found, const environment& env) {
  std::vector<std::string> files;
  for (const auto& plan : find_proxy_leftovers(env)) files.push_back(env.abbreviate(plan.file));
  if (!files.empty())
    found.push_back({"leftover proxy config", verdict::warn,
                     "in " + join(files, ", ") + "; run `budi init --cleanup`"});
}

checks run_checks(const command_context& context) {
  const auto& env = context.env;
  const bool deep = context.args.deep;
  checks found;
  const auto daemon = running_daemon(env);
  daemon ? check_daemon(found, env, *daemon) : check_stopped_daemon(found, env);
  const auto db = check_database(found, env, deep);
  check_recoveries(found, env, db.get());
  if (db) {
    check_agents(found, env, *db, daemon && daemon->caught_up, deep || context.args.json());
    if (auto hint = windows_side_hint(env); !hint.empty())
      found.push_back({"Windows side", verdict::warn, std::move(hint)});
    check_prices(found, env, *db);
    check_legacy_history(found, env, *db);
  }
  check_settings(found, env, db.get());
  check_variables(found, env);
  check_proxy_leftovers(found, env);
  if (db && checked_schema_version(*db) == current_schema_version()) {
    check_blocked_folders(found, env, *db, daemon.has_value());
    restrict_for_sync(*db);
    check_cloud(found, env, *db, deep);
  }
  return found;
}

std::string_view name_of(verdict status) {
  return std::array<std::string_view, 4>{"pass", "info", "warn", "fail"}.at(
      static_cast<std::size_t>(status));
}

void print_checks(const command_context& context, const checks& found) {
  constexpr std::array inks{ink::good, ink::dim, ink::caution, ink::bad};
  const auto& out = context.out;
  for (const auto& one : found) {
    if (context.args.quiet && one.status < verdict::warn) continue;
    out.paragraph(
        one.name + ": " + one.detail, one.status == verdict::info ? ink::dim : ink::plain,
        out.paint(name_of(one.status), inks.at(static_cast<std::size_t>(one.status))) + "  ", 6);
  }
  const auto count = [&](verdict status) {
    return std::ranges::count(found, status, &check::status);
  };
  console::line(fmt::format("\n{} passed, {}, {} failed", count(verdict::pass),
                            counted(count(verdict::warn), "warning"), count(verdict::fail)));
}

}  // namespace

int run_doctor(const command_context& context) {
  const auto found = run_checks(context);
  const auto worst = std::ranges::max(found, {}, &check::status).status;
  if (!context.args.json()) {
    print_checks(context, found);
    return worst == verdict::fail ? exit_failed : exit_ok;
  }
  print_json_object([&](json_writer& out) {
    out.field("all_pass", worst < verdict::warn);
    out.key("checks").objects(found, [&](const check& one) {
      out.field("name", one.name);
      out.field("status", name_of(one.status));
      out.field("detail", one.detail);
    });
  });
  return worst == verdict::fail ? exit_not_ok : exit_ok;
}

}  // namespace budi
