#include "storage/queries/reports/spend.hpp"

#include "storage/git/checkout.hpp"
#include "storage/queries/reports/sessions.hpp"
#include "storage/queries/reports/usage_scan.hpp"

namespace budi {

namespace {

namespace chrono = std::chrono;

money scanned(database& db, usage_filter filter, time_window window) {
  filter.window = window;
  money sum = 0;
  usage_scan{db, filter}.for_each("", [&](const usage_cell& cell) { sum += cell.entry.sum.cost; });
  return sum;
}

/// From `since` up to `day`, the next midnight. The quarter of an hour that `since` cuts is summed
/// from the messages' cost alone, which is far quicker than loading them.
money of_first_day(database& db, const usage_filter& filter, timestamp since, date day) {
  const auto whole = std::chrono::ceil<quarter_hours>(since);
  dictionary names{db};
  filter_verdicts verdicts{names, filter};
  auto sum = scanned(db, filter, {whole, day});
  auto row = db.query(
      "SELECT context, sum(cost_effective) FROM messages WHERE time >= ? AND time < ? AND session "
      "IN "
      "(SELECT session FROM message_rollups_quarter_hourly WHERE tag_key = '' AND slot = ?) GROUP "
      "BY 1",
      since, timestamp{whole}, slot_of(since));
  while (row.next()) sum += verdicts.admits_context(row.integer(0)) ? row.integer(1) : 0;
  return sum;
}

/// From `first` up to but not including `end`.
money of_whole_days(database& db, const usage_filter& filter, date first, date end) {
  dictionary names{db};
  filter_verdicts verdicts{names, filter};
  money sum = 0;
  const auto add = [&](std::string_view sql, const auto&... more) {
    for (auto row = db.query(sql, first.time_since_epoch().count(), end.time_since_epoch().count(),
                             more...);
         row.next();) {
      if (verdicts.admits_context(row.integer(0))) sum += row.integer(1);
    }
  };
  const std::string select = "SELECT context, cost FROM daily_spend ";
  const auto of_contexts = select +
                           "INDEXED BY spend_by_context WHERE day >= ? AND day < ? AND "
                           "context IN (SELECT id FROM contexts WHERE ";
  const auto is_one = [](const auto& list) {
    return list.size() == 1 && !list[0].starts_with('(');
  };
  if (is_one(filter.folders)) {
    add(of_contexts + "cwd = ?)", filter.folders[0]);
  } else if (is_one(filter.branches)) {
    add(of_contexts + "git_branch = ?)", filter.branches[0]);
  } else {
    add(select + "WHERE day >= ? AND day < ?");
  }
  return sum;
}

}  // namespace

money spend(database& db, const usage_filter& filter) {
  const transaction snapshot{db, transaction::reading};
  const auto& [since, until] = filter.window;
  const auto first = chrono::ceil<chrono::days>(since.value_or(timestamp{}));
  const auto end = chrono::floor<chrono::days>(until.value_or(end_of_time));
  if (first >= end || !filter.models.empty() || !filter.sessions.empty())
    return scanned(db, filter, filter.window);
  return of_whole_days(db, filter, first, end) +
         (since ? of_first_day(db, filter, *since, first) : 0) +
         (until ? scanned(db, filter, {end, until}) : 0);
}

money project_spend(database& db, const usage_filter& filter, const std::string& folder) {
  const transaction snapshot{db, transaction::reading};
  const auto checkout = find_checkout_root(folder);
  const auto root = checkout ? checkout->string() : folder;
  const auto repo = db.value<std::string>(
      "SELECT repo_id FROM contexts WHERE cwd IN (?, ?) AND repo_id != '' ORDER BY id DESC", folder,
      root);
  dictionary names{db};
  filter_verdicts verdicts{names, filter};
  money sum = 0;
  const auto add = [&](const std::string& condition, const std::string& value) {
    auto row = db.query(
        "SELECT context, sum(cost) FROM daily_spend INDEXED BY spend_by_context WHERE context IN "
        "(SELECT id FROM contexts WHERE " +
            condition + ") GROUP BY 1",
        value);
    while (row.next()) sum += verdicts.admits_context(row.integer(0)) ? row.integer(1) : 0;
  };
  if (repo) add("repo_id = ?", *repo);
  add("repo_id = '' AND " + std::string{at_or_below_sql}, root);
  return sum;
}

std::optional<std::string> latest_provider(database& db, const usage_filter& filter) {
  const transaction snapshot{db, transaction::reading};
  const auto since = filter.window.since.value_or(timestamp{});
  dictionary names{db};
  filter_verdicts verdicts{names, filter};
  std::optional<std::string> latest;
  timestamp latest_time = since;
  auto row = db.query(
      "SELECT slot, session, context FROM message_rollups_quarter_hourly "
      "WHERE tag_key = '' AND slot >= ? AND slot < ? ORDER BY slot DESC",
      slot_of(since), slot_of(filter.window.until.value_or(end_of_time)));
  while (row.next() && row.integer(0) >= slot_of(latest_time)) {
    if (!verdicts.admits_context(row.integer(2))) continue;
    const auto time = db.value<timestamp>(
        "SELECT time FROM messages WHERE session = ? AND context = ? AND time >= ? AND time < ? "
        "ORDER BY time DESC LIMIT 1",
        row.integer(1), row.integer(2), latest_time, start_of_slot(row.integer(0) + 1));
    if (!time) continue;
    latest = names.context_of(row.integer(2)).provider;
    latest_time = *time;
  }
  return latest;
}

}  // namespace budi
