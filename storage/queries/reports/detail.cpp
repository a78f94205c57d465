#include "storage/queries/reports/detail.hpp"

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

const view* view_with_detail(std::string_view name) {
  if (name == "branch" || name == "branches") return find_view("branches");
  if (name == "ticket" || name == "tickets") return find_view("tickets");
  if (name == "activity" || name == "activities") return find_view("activities");
  return name == "file" || name == "files" ? find_view("files") : nullptr;
}

std::optional<detail> run_detail(database& db, const view& list, const std::string& name,
                                 const usage_filter& filter) {
  const auto own = list.group_by.front();
  if (list.name == "files" && (name.starts_with('/') || contains("/" + name + "/", "/../") ||
                               contains(name, "\\") || contains(name, "://"))) {
    throw failure{error_code::invalid_input,
                  "give the file's path from the root of its repository, such as src/main.c"};
  }
  const auto query = [&](std::vector<dimension> group_by, std::vector<dimension> parts = {}) {
    return report_query{.filter = filter,
                        .group_by = std::move(group_by),
                        .parts = std::move(parts),
                        .tag_key = list.tag_key,
                        .only_tag = name};
  };
  std::vector queries{query({own}, list.parts), query({own, dimension::branch, dimension::repo})};
  queries[0].parts.push_back(dimension::model);
  if (list.name == "files") queries.push_back(query({own, dimension::ticket}));
  auto reports = run_reports(db, queries);
  const bool any_case = list.name == "tickets" || list.name == "activities";
  for (auto& one : reports) {
    std::erase_if(one.rows, [&](const report_row& row) {
      return any_case ? !equals_ignoring_case(or_untagged(row.keys[0]), name)
                      : or_untagged(row.keys[0]) != name;
    });
  }
  if (reports[0].rows.empty()) return std::nullopt;
  detail found{&list, std::move(reports[0].rows[0]), std::move(reports[1]),
               reports.size() > 2 ? std::move(reports[2]) : report{}};
  for (const auto& [model, sum] : found.row.parts.back()) {
    if (sum.unpriced_calls > 0) found.unpriced_models[model] = sum.unpriced_calls;
  }
  // A branch's name may occur in several repositories; it is given the one where it cost most.
  found.row.keys.push_back(found.by_branch.rows.empty() ? "" : found.by_branch.rows[0].keys[2]);
  return found;
}

}  // namespace budi
