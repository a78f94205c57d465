#include "actors/alerting/alert_rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "messages/limits.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/queries/quota/quota_book.hpp"
#include "storage/queries/reports/budget_use.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/queries/reports/spend.hpp"

namespace budi {

namespace {

std::string plain_number(double value) { return fmt::format("{}", value); }
std::string plain_dollars(money amount) { return fmt::format("{:.2f}", to_dollars(amount)); }

/// `at 14:05`, or `on 2026-06-05 at 14:05` if that is not today.
std::string when_text(timestamp time, timestamp now) {
  const auto zone = time_zone::local();
  const auto clock = "at " + format_timestamp(zone.wall_clock(time)).substr(11, 5);
  const auto day = zone.date_of(time);
  return day == zone.date_of(now) ? clock : "on " + format_date(day) + " " + clock;
}

alert_ledger::occasion occasion_of(std::string_view kind, const quota_window& window) {
  const auto& [provider, limit_id, minutes] = window.meter;
  return {fmt::format("{} {} {} {}", kind, provider, limit_id, minutes), window.resets,
          window.resets + limits::late_reset_alert};
}

environment::variables values_of(const quota_window& window, timestamp now) {
  return {{"PROVIDER", window.meter.provider},
          {"LIMIT_ID", window.meter.limit_id},
          {"WINDOW_MINUTES", std::to_string(window.meter.minutes)},
          {"PERCENT", plain_number(to_percent(window.used_at(now)))},
          {"RESETS_AT", format_timestamp(window.resets)}};
}

}  // namespace

time_window alert_rules::just_now() const {
  return {now_ - limits::alert_freshness, now_ + limits::alert_freshness};
}

std::optional<double> alert_rules::newly_passed(const alert_ledger::occasion& which,
                                                const std::vector<double>& thresholds,
                                                double value) {
  std::optional<double> highest;
  for (const auto one : thresholds) {
    if (value >= one && highest < one) highest = one;
  }
  return highest && ledger_.raise(which, *highest) ? highest : std::nullopt;
}

void alert_rules::check_limits() {
  if (settings_.limit_percents.empty() && !settings_.limit_reset) return;
  const quota_book book{db_, {}, now_};
  for (const auto& [current, others] : book.states()) {
    check_threshold(current);
    for (const auto& other : others) {
      if (other.runs_beside(current)) check_threshold(other);
    }
  }
  if (!settings_.limit_reset) return;
  for (const auto& window : book.windows_since(now_ - limits::late_reset_alert))
    check_reset(window);
}

void alert_rules::check_threshold(const quota_window& window) {
  if (window.has_reset(now_) || window.observed < just_now().since) return;
  const auto percent = to_percent(window.used);
  const auto passed = newly_passed(occasion_of("limit", window), settings_.limit_percents, percent);
  if (!passed) return;
  auto message = "It resets " + when_text(window.resets, now_) + ".";
  if (const auto end = window.runs_out(now_))
    message += " At this pace it runs out " + when_text(*end, now_) + ".";
  auto& made = due_.emplace_back(alert{
      "limit",
      fmt::format("{}: {}% of the {} limit is used", agent_display_name(db_, window.meter.provider),
                  std::floor(percent), meter_name(window)),
      message, values_of(window, now_)});
  made.values["THRESHOLD"] = plain_number(*passed);
}

void alert_rules::check_reset(const quota_window& window) {
  constexpr double awaited = 0;
  constexpr double announced = 1;
  if (window.used < whole_quota) return;
  const auto which = occasion_of("limit_reset", window);
  if (!window.has_reset(now_)) {
    ledger_.raise(which, awaited);
    next_reset_ = std::min(next_reset_.value_or(end_of_time), window.resets);
    return;
  }
  const bool is_news = ledger_.level_of(which) || window.observed >= just_now().since;
  if (!is_news || !ledger_.raise(which, announced)) return;
  due_.push_back({"limit_reset",
                  fmt::format("{}: the {} limit has reset",
                              agent_display_name(db_, window.meter.provider), meter_name(window)),
                  "It was full, and reset " + when_text(window.resets, now_) + ".",
                  values_of(window, now_)});
}

void alert_rules::check_budgets(const std::vector<budget>& budgets) {
  for (const auto& use : measure_budgets(db_, budgets, now_)) {
    const auto& [period, limit, day, repo] = use.budget;
    usage_filter recent{.window = just_now()};
    if (!repo.empty()) recent.repos = {repo};
    if (spend(db_, recent) <= 0) continue;
    // Multiplied first, so that exactly 80% is not a hair less.
    const double percent = 100 * static_cast<double>(use.spent) / static_cast<double>(limit);
    // By its first day, so that a change of the time zone does not make it another cycle.
    const timestamp first_day = time_zone::local().date_of(use.start);
    const auto passed = newly_passed(
        {fmt::format("budget {} {} {}", name_of(period), limit, repo), first_day, use.end},
        settings_.budget_percents, percent);
    if (!passed) continue;
    due_.push_back({"budget",
                    fmt::format("{}% of the {} budget{} is spent", std::floor(percent),
                                name_of(period), repo.empty() ? "" : " for " + repo),
                    fmt::format("${} of ${}. It resets {}.", plain_dollars(use.spent),
                                plain_dollars(limit), when_text(use.end, now_)),
                    {{"THRESHOLD", plain_number(*passed)},
                     {"PERCENT", plain_number(std::floor(percent * 100) / 100)},
                     {"PERIOD", std::string{name_of(period)}},
                     {"PROJECT", repo},
                     {"SPENT_USD", plain_dollars(use.spent)},
                     {"LIMIT_USD", plain_dollars(limit)},
                     {"RESETS_AT", format_timestamp(use.end)}}});
  }
}

void alert_rules::check_sessions() {
  if (settings_.session_dollars.empty()) return;
  usage_filter active;
  for (const auto& row : run_report(db_, {{.window = just_now()}, {dimension::session}}).rows) {
    if (row.sum.cost > 0) active.sessions.push_back(row.keys[0]);
  }
  if (active.sessions.empty()) return;
  const auto found =
      run_report(db_, {active, {dimension::session}, {dimension::project, dimension::provider}});
  for (const auto& row : found.rows) {
    const auto passed = newly_passed({"session " + row.keys[0], {}, now_ + std::chrono::years{1}},
                                     settings_.session_dollars, to_dollars(row.sum.cost));
    if (!passed) continue;
    const auto project = row.top(0);
    due_.push_back({"session",
                    fmt::format("A session has cost ${}", plain_dollars(row.sum.cost)),
                    fmt::format("{}{} has passed ${}. See `budi sessions {}`.",
                                agent_display_name(db_, row.top(1)),
                                project.empty() ? "" : " in " + std::string{folder_name(project)},
                                *passed, row.keys[0]),
                    {{"THRESHOLD", plain_number(*passed)},
                     {"PROVIDER", row.top(1)},
                     {"SESSION", row.keys[0]},
                     {"PROJECT", project},
                     {"SPENT_USD", plain_dollars(row.sum.cost)}}});
  }
}

}  // namespace budi
