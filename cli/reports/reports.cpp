#include "cli/reports/reports.hpp"

#include "cli/reports/limits.hpp"
#include "cli/reports/sessions.hpp"
#include "cli/reports/stats.hpp"
#include "cli/reports/status.hpp"
#include "cli/reports/why.hpp"
#include "messages/basics/error.hpp"
#include "storage/config/place_rules.hpp"
#include "storage/config/tag_rules.hpp"
#include "storage/config/user_prices.hpp"
#include "storage/config/variables.hpp"
#include "storage/history/blocked_folders.hpp"
#include "storage/history/writer_lock.hpp"
#include "storage/queries/causes/stored_causes.hpp"
#include "storage/sqlite/write_ahead_log.hpp"

namespace budi {

bool is_report(command which) {
  return which == command::stats || which == command::sessions || which == command::status ||
         which == command::why || which == command::limits || which == command::budget_check;
}

bool daemon_has_read_everything(const environment& env, std::int64_t program) {
  const auto daemon = running_daemon(env);
  return daemon && daemon->caught_up && daemon->program == program &&
         daemon->folders == folders_mark(env) &&
         daemon->database == database_mark(env.database_file());
}

bool needs_writer(const command_context& context, database& db) {
  const auto& args = context.args;
  if (args.which == command::stats) return equals_ignoring_case(args.subject, "commits");
  return args.which == command::why && args.subject.empty() &&
         !sessions_to_summarise(db, now()).empty();
}

void check_report_arguments(const invocation& args) {
  if (args.which == command::stats) check_stats_view(args);
  scope_of(args, "today");
}

usage_filter filter_of_report(const invocation& args) {
  if (args.which == command::stats) return scope_of_stats(args).filter;
  if (args.which == command::why) return scope_of_why(args).filter;
  const bool lists_sessions = args.which == command::sessions && args.subject.empty();
  return scope_of(args, lists_sessions ? "today" : "all").filter;
}

void warn_of_broken_rules(const environment& env) {
  const auto check = [&](const auto& load) {
    try {
      load(env);
    } catch (const failure& problem) {
      print_warning(problem.what());
    }
  };
  check(load_user_prices);
  check(load_tag_rules);
  check(load_place_rules);
}

void warn_of_blocked_folders(const environment& env, database& db) {
  auto blocked = load_blocked_folders(db);
  std::erase_if(blocked, [](const blocked_folder& one) { return !one.has_unplaced_calls(); });
  if (blocked.empty()) return;
  print_warning("cannot read git's files in " + name_blocked_folders(blocked, env) +
                ", so calls there may lack their repository and branch; see `budi doctor`");
}

int run_report_command(const command_context& context, database& db) {
  warn_of_broken_rules(context.env);
  warn_of_blocked_folders(context.env, db);
  const transaction snapshot{db, transaction::reading};
  switch (context.args.which) {
    case command::sessions: return run_sessions(context, db);
    case command::why: return run_why(context, db);
    case command::status: return run_status(context, db);
    case command::limits: return run_limits(context, db);
    case command::budget_check: return run_budget_check(context, db);
    default: return run_stats(context, db);
  }
}

}  // namespace budi
