#pragma once

#include <optional>

#include "net/server/reports/report_table.hpp"
#include "net/server/reports/team_query.hpp"

namespace budi {

/// The reply of `GET /v1/team/<route>`; nothing for an unknown route.
std::optional<http_response> team_report(const team_query& team, std::string_view route,
                                         const text_map& query);

enum class grouping : std::uint8_t { day, user, repo, branch, ticket, model, agent };
report_table breakdown_table(const team_query& team, const packed_scan& scan, grouping by,
                             row_range range);

}  // namespace budi
