#pragma once

#include <optional>
#include <string>

#include "messages/basics/json.hpp"
#include "messages/http.hpp"
#include "messages/report.hpp"
#include "storage/queries/reports/budget_use.hpp"

namespace budi {

/// The figures of a status line, each worked out only when it is asked for.
class status_figures {
 public:
  /// `query` is that of `/analytics/statusline`.
  status_figures(database& db, text_map query, timestamp now)
      : db_(db), query_(std::move(query)), now_(now) {}

  /// Over exactly the last `span`.
  money rolling(std::chrono::days span) const;
  /// Since the local midnight.
  money calendar_day() const;
  std::optional<money> session_cost() const;
  /// The session's cost for each prompt.
  std::optional<money> prompt_cost() const;
  std::optional<money> branch_cost() const;
  std::optional<money> project_cost() const;
  std::optional<std::string> active_provider() const;
  /// Whether Cursor is asked for or is the active agent.
  bool may_lag() const;

  /// The whole reply of the route.
  void write(json_writer& out, const std::vector<budget>& budgets) const;

 private:
  usage_filter scope() const;
  std::optional<totals> session_totals() const;

  database& db_;
  text_map query_;
  timestamp now_;
};

void write_budgets(json_writer& out, const std::vector<budget_use>& uses);

}  // namespace budi
