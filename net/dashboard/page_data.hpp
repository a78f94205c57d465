#pragma once

#include <optional>
#include <string>
#include <vector>

#include "messages/basics/json.hpp"
#include "messages/report.hpp"

/// What the local and the team dashboard have in common.
namespace budi {

struct ranked_item {
  std::string value;  ///< What to filter by.
  std::string label;
  totals sum;
  std::string repo;  ///< What to filter by as well, for a team's branch.
};

struct ranking {
  std::string name;                  ///< The filter that its values go to.
  std::vector<ranked_item> items;    ///< The costliest first.
  std::optional<std::size_t> total;  ///< How many there are, if `items` has only the first.
};

struct series_point {
  std::string time;  ///< A day, or a day and an hour.
  std::string name;
  money cost = 0;
  std::optional<std::int64_t> tokens;
};

struct page_data {
  std::string mode;
  totals sum;
  std::optional<money> previous_cost;
  /// The chart's axis. Without a first day, it starts with the data.
  std::optional<date> first_day;
  date last_day;
  bool hourly = false;
  std::vector<series_point> series;
  std::vector<ranking> rankings;
};

void write_page_data(json_writer& out, const page_data& data);

}  // namespace budi
