#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "net/server/sql.hpp"

namespace budi {

/// Keeps a workspace's `packed_days` equal to the rows that they are made of. Whoever changes a
/// device's `usage_rows`, its `session_summaries` or its owner notes the days here, and `pack`
/// makes those again from the rows. Nothing is ever added or subtracted, so no error can build up.
///
/// It lives for one writing transaction, which must `pack` last, since that takes locks.
class day_packer {
 public:
  day_packer(sql_session& db, std::string workspace_id)
      : db_(db), workspace_id_(std::move(workspace_id)) {}

  sql_session& db() const { return db_; }

  /// A device that is to be deleted must be noted first.
  void note(const std::string& device_id, const std::string& day);
  void note_all_days(const std::string& device_id);
  /// The days on which these sessions of an earlier client end, as they are stored now.
  void note_summaries(const std::string& device_id, std::vector<std::string> session_ids);

  void pack();
  /// Deletes a shard's packed days, and holds the shard, for all of them to be noted and packed.
  void discard(std::int64_t shard);

 private:
  struct shard_changes {
    std::set<std::string> devices;
    std::set<std::string> days;
  };
  void lock(std::int64_t shard);
  void pack_shard(std::int64_t shard, const shard_changes& changes);

  sql_session& db_;
  std::string workspace_id_;
  std::map<std::string, std::optional<std::int64_t>> shard_of_;
  std::map<std::int64_t, shard_changes> changes_;
};

/// The UTC day, as `bucket_day` has it.
std::string bucket_day_of(timestamp time);

}  // namespace budi
