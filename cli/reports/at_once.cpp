#include "cli/reports/at_once.hpp"

#include "actors/watching/news.hpp"
#include "cli/reports/reports.hpp"
#include "messages/basics/error.hpp"
#include "net/pricing/price_fetch.hpp"
#include "storage/history/writer_lock.hpp"
#include "storage/queries/reports/inventory.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

/// Null if the actors have work to do first. They also explain a database that cannot be opened.
std::unique_ptr<database> open_if_current(const command_context& context) try {
  const auto& env = context.env;
  if (!stamp_of(env.database_file())) return nullptr;
  auto db = open_for_reading(env.database_file());
  if (!has_history(*db) || has_news(*db, env) || wants_fresh_prices(context, *db) ||
      needs_writer(context, *db))
    return nullptr;
  return db;
} catch (const failure&) {
  return nullptr;
}

}  // namespace

std::optional<int> run_report_at_once(const command_context& context, std::int64_t program) {
  check_report_arguments(context.args);
  const auto& env = context.env;
  std::unique_ptr<database> db;
  if (!running_daemon(env)) {
    db = open_if_current(context);
  } else if (daemon_has_read_everything(env, program)) {
    db = open_for_reports(env.database_file());
    if (!has_history(*db) || needs_writer(context, *db)) return std::nullopt;
  }
  return db ? std::optional{run_report_command(context, *db)} : std::nullopt;
}

bool wants_fresh_prices(const command_context& context, database& db) {
  if (!may_fetch_in_passing(db, context.env) || !has_unpriced_calls(db)) return false;
  return run_report(db, {.filter = filter_of_report(context.args)}).total.unpriced_calls > 0;
}

}  // namespace budi
