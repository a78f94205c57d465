#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "net/server/packed/id_array.hpp"
#include "net/server/packed/packed_day.hpp"
#include "net/server/sql.hpp"

namespace budi {

/// A part of one workspace's `packed_days`.
struct packed_range {
  std::string workspace_id;
  std::string first_day = "0000-01-01";
  std::string last_day = "9999-12-31";
  std::optional<std::vector<std::int64_t>> shards;  ///< Without a list, all.
};

struct dated_day {
  date day;
  std::shared_ptr<const packed_day> rows;
};

/// Spares reports from fetching the same bytes again. Every read compares versions within its own
/// transaction, so it gives just what the database would, whoever wrote or restored that. For any
/// thread.
class packed_cache {
 public:
  /// The earliest day first.
  std::vector<dated_day> read(sql_session& db, const packed_range& range);
  void forget_unused_since(std::chrono::steady_clock::time_point time);
  spare_pages<std::int64_t>& spares() { return spares_; }

 private:
  struct entry {
    std::int64_t version = 0;
    std::shared_ptr<const packed_day> rows;
    std::chrono::steady_clock::time_point used_at;
  };
  using day_and_shard = std::pair<date, std::int64_t>;

  spare_pages<std::int64_t> spares_;
  std::mutex mutex_;
  std::map<std::string, std::map<day_and_shard, entry>> workspaces_;
};

}  // namespace budi
