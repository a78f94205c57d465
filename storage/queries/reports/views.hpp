#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "storage/os/environment.hpp"
#include "storage/queries/reports/fields.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// One way to divide usage into rows. The command line and the routes share these.
struct view {
  std::string name;
  std::string heading;  ///< Of the first column.
  std::vector<dimension> group_by;
  std::vector<dimension> parts;
  std::string tag_key;
  /// What names a row and what is particular to the view. `fields_of` adds the rest.
  std::function<fields(const report_row&, database&)> describe;
  /// For rows that are no grouping of the one query.
  std::function<report(database&, const usage_filter&)> run = {};

  bool is_over_time() const { return group_by.front() >= dimension::hour; }
  fields fields_of(const report_row& row, database& db) const;
};

const std::vector<view>& list_views();
/// Null for an unknown name.
const view* find_view(std::string_view name);
/// The values of a tag of the user's, or of one that budi sets, such as `ticket_id`.
view tag_view(const std::string& key);

/// A view's rows, cut to a limit. Those that were cut are summed in `other`.
struct page {
  report shown;
  std::int64_t total_rows = 0;
  std::size_t limit = 0;
  totals other;
};

/// Keeps the costliest rows, or the newest of a view over time. A limit of 0 keeps all; none means
/// 30, or all for a view over time.
page run_view(database& db, const view& which, const usage_filter& filter, const time_zone& zone,
              std::optional<std::size_t> limit);

/// The `projects` view for people, with a row for each folder that is in no repository. It has
/// no fields: for programs, those folders are one row, which `folder_view` divides.
const view& project_view();
/// A repository's id as it is, and a folder with its name first.
std::string project_label(const std::string& project, const environment& env);
/// Only the name of the repository or folder.
std::string project_short_name(const std::string& project, const environment& env);

/// Usage outside any repository with a remote, by folder.
page run_non_repo(database& db, usage_filter filter, std::optional<std::size_t> limit);
const view& folder_view();

}  // namespace budi
