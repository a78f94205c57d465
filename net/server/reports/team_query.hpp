#pragma once

#include "net/server/reports/tallies.hpp"
#include "net/server/reports/team_filter.hpp"

namespace budi {

/// A row of a breakdown.
struct named_sum {
  std::string value;  ///< What to filter by.
  std::string label;
  usage_sum sum;
  std::string repo_id;  ///< A branch's.
  std::string repo;
  std::int64_t people = 0;  ///< A day's.
};

struct named_ranking {
  std::vector<named_sum> rows;
  std::size_t total_rows = 0;
  money total_cost = 0;
};

enum class model_part : std::uint8_t { model, agent };

/// One request's view of its workspace's usage, for the length of one reading transaction.
class team_query {
 public:
  team_query(sql_session& db, packed_cache& cache, const caller& who, const text_map& query);

  sql_session& db() const { return db_; }
  const caller& who() const { return who_; }
  const team_filter& filter() const { return filter_; }
  report_unit unit() const { return unit_; }
  usage_names names() const { return {db_, who_.workspace_id}; }

  packed_scan scan(const usage_selection& selection) const { return {db_, cache_, selection}; }
  packed_scan scan() const { return scan(filter_.selection(filter_.window())); }

  /// For users, repositories, branches and tickets.
  named_ranking with_names(facet kind, const id_ranking& ranking) const;
  /// People's names by their ids.
  text_map user_names(std::vector<std::string> user_ids) const;

  std::vector<named_sum> by(model_part part, const day_tally::day_usage& day) const;
  named_ranking ranked_by(model_part part, day_tally& tally, row_range range) const;
  totals total(day_tally& tally) const;

 private:
  void sort(std::vector<named_sum>& rows) const;

  sql_session& db_;
  packed_cache& cache_;
  const caller& who_;
  team_filter filter_;
  report_unit unit_;
};

/// `Gemini CLI` for `gemini_cli`. Any client may upload any id, so there is no list to look in.
std::string agent_label(const std::string& id);

}  // namespace budi
