#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "messages/deliveries.hpp"
#include "messages/message.hpp"
#include "messages/own_totals.hpp"
#include "messages/quota.hpp"
#include "storage/sqlite/database.hpp"
#include "storage/sqlite/sqlite_pages.hpp"

/// Takes the history out of a damaged database of ours, of any version, page by page.
namespace budi {

/// Which pages of a file hold what.
struct page_survey {
  struct part {
    std::string name;  ///< Of a table or an index.
    std::vector<page_number> pages;

    void fields(auto& visit) { visit(name, pages); }
  };

  std::vector<page_number> message_pages;
  std::vector<part> names;  ///< What the messages refer to, and the tables of deliveries.
  std::vector<page_number> reading_pages;
  /// Pages and rows that cannot be read, and may have held messages or their names.
  std::int64_t losses = 0;

  void fields(auto& visit) { visit(message_pages, names, reading_pages, losses); }
};

/// Follows each table's tree. A page that none leads to is known by the shape of its rows.
page_survey survey_pages(const sqlite_pages& pages);

struct salvaged_history {
  std::vector<message> messages;
  std::vector<message_key> withdrawn;
  std::vector<running_total> totals;
  std::vector<quota_reading> readings;
  deliveries delivered;
  std::int64_t losses = 0;  ///< Rows whose values cannot be the ones that were stored.
};

/// The messages on some of the survey's pages. One whose session, model, place or tags are lost
/// keeps its time, tokens and cost, and gives way to any whole copy of itself. The readings
/// of limits and the deliveries come with the first pages.
salvaged_history salvage(const sqlite_pages& pages, const page_survey& survey,
                         std::span<const page_number> message_pages);

/// Readies a message that was loaded `from` another database of ours for being stored in this one.
void mark_restored(database& from, message& m);

}  // namespace budi
