#pragma once

#include <string>
#include <vector>

#include "messages/http.hpp"
#include "messages/report.hpp"
#include "net/server/accounts.hpp"

namespace budi {

/// Whose data the caller may see, and which of it a query asks for. A filter means what it does in
/// a local report, as far as uploads allow.
class team_filter {
 public:
  team_filter(sql_session& db, const caller& who, const text_map& query);

  const time_window& window() const { return filter_.window; }

  /// The one place that says whose data the caller may see. It takes `$1`.
  std::string visible() const;
  sql_values visible_values() const;
  /// For `users`, `devices` and `usage_rows` joined. It adds to `values`, which start as above.
  std::string conditions(const time_window& window, sql_values& values) const;
  /// A repository comes as a hash; its sessions carry its name.
  text_map repository_names() const;

 private:
  std::vector<std::string> distinct(const std::string& column) const;
  void add_repository_ids();
  void add_model_ids();

  sql_session& db_;
  const caller& who_;
  usage_filter filter_;
  std::vector<std::string> users_;
};

}  // namespace budi
