#pragma once

#include <optional>
#include <string>
#include <vector>

#include "net/cloud/usage_row.hpp"
#include "net/server/packed/day_packer.hpp"

namespace budi {

/// The rows of `usage_rows` that have one device, day and source. Changes go through the
/// packer, so that reports cannot miss one.
struct row_group {
  std::string device_id, day, source;

  usage_rows load(sql_session& db) const;
  void insert(day_packer& packer, const usage_rows& rows) const;
  void erase(day_packer& packer) const;
  void set_counted(day_packer& packer, bool counted) const;
};

/// A row of `session_days`.
struct stored_copy {
  std::string user_id;
  row_group rows;
  timestamp first_received_at;
  std::int64_t size = 0;
  budi::edition edition;
  std::int64_t digest = 0;

  /// Every member's, the first received first.
  static std::vector<stored_copy> all_of(sql_session& db, const std::string& id);

  /// What counts of it while another member's copy comes first.
  row_group surplus() const { return {rows.device_id, rows.day, rows.source + "+"}; }
  /// The edition to store if the same member's copy of this size and edition replaces it. An
  /// edition never falls, so two machines cannot replace each other's copies for ever.
  std::optional<budi::edition> replaced_by(std::int64_t new_size,
                                           const budi::edition& offered) const;
  /// With its rows.
  void erase(day_packer& packer) const;
};

}  // namespace budi
