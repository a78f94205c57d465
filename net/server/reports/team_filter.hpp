#pragma once

#include <optional>
#include <string>
#include <vector>

#include "messages/http.hpp"
#include "messages/report.hpp"
#include "net/server/accounts.hpp"
#include "net/server/reports/packed_scan.hpp"
#include "net/server/repositories.hpp"

namespace budi {

/// Whose data the caller may see, and which of it a query asks for. A filter means what it does in
/// a local report, as far as uploads allow. A bad parameter throws `invalid_input`.
class team_filter {
 public:
  team_filter(sql_session& db, const caller& who, const text_map& query);

  const time_window& window() const { return window_; }
  /// The one place that says whose data the caller may see: without a list, everyone's in their
  /// workspace. It is narrowed to the users that the query names.
  const std::optional<std::vector<std::string>>& users() const { return users_; }
  /// The same for a query that has `users`. It adds to `values`.
  std::string users_condition(sql_values& values) const;
  usage_selection selection(const time_window& window) const;

  const repository_index& repositories() const;
  /// Every model, agent and surface of the workspace.
  const names_by_id& models() const;

 private:
  void allow_users();
  void allow_named(facet kind, const std::vector<std::string>& names);
  void allow_models(const usage_filter& filter);

  sql_session& db_;
  std::string workspace_id_;
  time_window window_;
  std::optional<std::vector<std::string>> users_;
  usage_selection selection_;
  mutable std::optional<repository_index> repositories_;
  mutable std::optional<names_by_id> models_;
};

/// The index of the parameter's value among `choices`, whose first is the default.
std::size_t choice_in(const text_map& query, std::string_view name,
                      const std::vector<std::string>& choices);

}  // namespace budi
