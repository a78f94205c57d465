#include "storage/queries/reports/budget_use.hpp"

#include "storage/queries/reports/period.hpp"
#include "storage/queries/reports/spend.hpp"

namespace budi {

std::vector<budget_use> measure_budgets(database& db, const std::vector<budget>& budgets,
                                        timestamp now, const time_zone& zone) {
  std::vector<budget_use> uses;
  for (const auto& one : budgets) {
    const auto [first, next] = one.cycle(zone.date_of(now));
    budget_use use{one, zone.start_of(first), zone.start_of(next)};
    usage_filter filter{.window = {use.start, end_of_today(now, zone)}};
    if (!one.repo.empty()) filter.repos = {one.repo};
    use.spent = spend(db, filter);
    use.elapsed = std::chrono::duration<double>{now - use.start} / (use.end - use.start);
    uses.push_back(use);
  }
  return uses;
}

}  // namespace budi
