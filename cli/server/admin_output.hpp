#pragma once

#include <string>
#include <utility>
#include <vector>

#include "cli/server/server_home.hpp"
#include "net/server/admin/operator_queries.hpp"

/// What the operator's commands share.
namespace budi {

using facts = std::vector<std::pair<std::string, std::string>>;

/// Each on one line whatever the width, since keys and tokens are there to be copied.
int print_facts(const server_arguments& args, const facts& all, std::string_view note = "");
/// Columns whose names end in `_at` or `_seen` are times.
int print_rows(const server_arguments& args, server_home& home,
               const std::vector<std::string>& names, const sql_rows& rows);
/// Says that the subject, a `what`, is `done`. Throws unless it `existed`.
int report_change(const server_arguments& args, std::string_view what, std::string_view done,
                  bool existed);

/// The result of one of operator_queries.hpp, in a reading transaction of its own.
auto look_up(server_home& home, const auto& query, const auto&... arguments) {
  return home.pool->with(sql_access::read,
                         [&](sql_session& db) { return query(db, arguments...); });
}
/// Its id, address, whether it uses a pin, and name.
sql_row chosen_workspace(const server_arguments& args, server_home& home);

}  // namespace budi
