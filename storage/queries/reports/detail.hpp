#pragma once

#include "storage/queries/reports/views.hpp"

namespace budi {

/// One row of a list view, and how it divides among branches and tickets.
struct detail {
  const view* of = nullptr;
  report_row row;
  report by_branch;  ///< Its keys are the name, the branch and the repository.
  report by_ticket;  ///< Its keys are the name and the ticket.
  std::map<std::string, std::int64_t> unpriced_models;  ///< Calls by model.
};

/// The list view that has details under this name, such as `files` for `file`; else null.
const view* view_with_detail(std::string_view name);

/// Nothing if no usage matches. Throws `invalid_input` for a path that is not repo-relative.
std::optional<detail> run_detail(database& db, const view& list, const std::string& name,
                                 const usage_filter& filter);

}  // namespace budi
