#pragma once

#include <optional>
#include <string>
#include <vector>

#include "messages/report.hpp"
#include "storage/queries/quota/quota_book.hpp"

/// The subscriptions' windows, held against this machine's calls. All money is at list price.
namespace budi {

/// A session or a project that made calls in a window.
struct window_user {
  std::string name;
  std::string project;  ///< For a session, the one that it spent most on.
  totals sum;
  double percent = 0;  ///< Of the window, if this machine alone used it and in proportion to cost.
};

/// An estimate, since the account may be used elsewhere too.
struct window_use {
  totals sum;
  totals unmetered;  ///< The part of `sum` that came after the reading, which knows nothing of it.
  std::optional<money> per_percent;
  std::string doubt;  ///< Why there is no `per_percent`, if it is for more than want of use.
  std::vector<window_user> sessions;  ///< The costliest first, as are the projects.
  std::vector<window_user> projects;
};

struct meter_report {
  meter_state state;
  std::optional<window_use> use;  ///< For an open window that meters all of its agent's calls.
};

/// What a plan has given in its current billing cycle.
struct plan_value {
  std::string provider;
  money price = 0;
  timestamp start;
  timestamp end;
  totals sum;

  double multiple() const {
    return static_cast<double>(sum.cost_ingested) / static_cast<double>(price);
  }
};

struct quota_report {
  timestamp time;
  std::vector<meter_report> meters;
  std::vector<quota_window> hits;
  std::vector<plan_value> plans;
  std::optional<std::vector<quota_window>> history;
  std::vector<std::string> notes;  ///< What is missing or broken, each with its remedy.
};

struct quota_query {
  std::vector<std::string> providers;  ///< Empty for all.
  std::optional<std::chrono::days> history;
};

quota_report run_quota_report(database& db, const environment& env, const quota_query& query,
                              timestamp now);

}  // namespace budi
