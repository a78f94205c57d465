#include "storage/queries/outcomes/timeline.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "storage/queries/reports/usage_scan.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

timeline::const_iterator stretch_at(const timeline& line, timestamp time) {
  return std::ranges::lower_bound(line, time, {}, &stretch::until);
}

struct delivered_usage {
  totals sum;
  std::set<row_id> sessions;
};

}  // namespace

report divide_by_time(database& db, const usage_filter& filter,
                      const std::function<const timeline&(row_id session, row_id context)>& line_of,
                      const std::function<std::vector<std::string>(std::size_t row)>& keys) {
  usage_scan scan{db, filter};
  report result;
  std::map<std::optional<std::size_t>, delivered_usage> by_row;
  const auto add = [&](const timeline& line, timestamp time, row_id session, const totals& sum) {
    const auto found = stretch_at(line, time);
    auto& row = by_row[found == line.end() ? std::nullopt : found->row];
    row.sum += sum;
    if (sum.calls != 0 || sum.tokens() != 0 || sum.cost != 0) row.sessions.insert(session);
  };
  // By session and slot: the contexts and models that have to be read call by call.
  std::map<std::pair<row_id, std::int64_t>, std::set<std::pair<row_id, row_id>>> cut;
  scan.for_each("", [&](const usage_cell& cell) {
    const auto& sum = cell.entry.sum;
    result.total += sum;
    if (sum.unpriced_calls > 0)
      result.unpriced_models[scan.names().model_of(cell.entry.model)] += sum.unpriced_calls;
    const auto& line = line_of(cell.session, cell.context);
    const auto start = start_of_slot(cell.slot);
    if (stretch_at(line, start) == stretch_at(line, start_of_slot(cell.slot + 1) - 1ms)) {
      add(line, start, cell.session, sum);
    } else {
      cut[{cell.session, cell.slot}].emplace(cell.context, cell.entry.model);
    }
  });
  message_table messages{db, scan.names()};
  for (const auto& entry : cut) {
    const auto [session, slot] = entry.first;
    const time_window window{
        std::max(start_of_slot(slot), filter.window.since.value_or(timestamp{})),
        std::min(start_of_slot(slot + 1), filter.window.until.value_or(end_of_time))};
    messages.scan_session(session, window, [&](const stored_message& stored) {
      const auto& refs = stored.refs;
      if (entry.second.contains({refs.context, refs.model}))
        add(line_of(refs.session, refs.context), stored.value.time, refs.session,
            totals::of(stored.value));
    });
  }
  for (const auto& [row, usage] : by_row) {
    if (usage.sessions.empty()) continue;
    result.rows.push_back(
        {row ? keys(*row) : std::vector<std::string>{""}, usage.sum, std::ssize(usage.sessions)});
  }
  std::ranges::stable_sort(result.rows, std::greater{}, [](const report_row& row) {
    return std::pair{row.sum.cost, row.sum.tokens()};
  });
  return result;
}

}  // namespace budi
