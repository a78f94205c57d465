#pragma once

#include <string>

#include "messages/basics/json.hpp"
#include "messages/report.hpp"
#include "storage/sqlite/database.hpp"

/// The routes about single calls. These read the calls themselves, so their time grows with the
/// number that the filter selects.
namespace budi {

struct message_query {
  usage_filter filter;
  std::string
      search;  ///< Part of the session's id, the model, agent, repository, branch or ticket.
  bool with_prompts = false;
  std::string sort_by = "timestamp";
  bool ascending = false;
  std::size_t offset = 0;
  std::size_t limit = 0;
};

/// `messages` and `total_count`. Throws `invalid_input` for an unknown sort key.
void write_messages(json_writer& out, database& db, const message_query& query);
/// An array with the calls and the cost for each `confidence`.
void write_cost_confidence(json_writer& out, database& db, const usage_filter& filter);

/// `agents`, `models`, `projects` and `branches`: at most `limit` of each, the costliest first.
void write_filter_options(json_writer& out, database& db, const usage_filter& filter,
                          std::size_t limit);

}  // namespace budi
