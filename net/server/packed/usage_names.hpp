#pragma once

#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "net/server/packed/packed_day.hpp"
#include "net/server/sql.hpp"

namespace budi {

/// What an id in a packed day stands for.
struct usage_name {
  facet kind = facet::device;
  std::string name;
  std::string scope;   ///< A branch's repository, a model's agent, or a session's user.
  std::string detail;  ///< A model's surface, or a session's agent.

  bool operator==(const usage_name&) const = default;
};
using names_by_id = std::unordered_map<std::int64_t, usage_name>;

/// One workspace's `usage_names`, within one transaction. Each facet counts its ids from 1.
class usage_names {
 public:
  usage_names(sql_session& db, std::string workspace_id)
      : db_(db), workspace_id_(std::move(workspace_id)) {}

  /// The id of each, or 0.
  std::vector<std::int64_t> find(std::span<const usage_name> names) const;
  /// The id of each of these distinct names. Other transactions that add names wait for this one.
  std::vector<std::int64_t> find_or_add(std::span<const usage_name> names);
  /// In any scope. A ticket is found in any letter case.
  std::vector<std::int64_t> ids_named(facet kind, const std::string& name) const;

  names_by_id load(facet kind, std::span<const std::int64_t> ids) const;
  names_by_id load_all(facet kind) const;

  /// Whoever packs days shares this lock, and whoever deletes names takes it.
  std::int64_t deletion_lock() const;

 private:
  std::int64_t first_hash(facet kind, const std::string& name) const;
  std::int64_t hash(const usage_name& one) const;

  sql_session& db_;
  std::string workspace_id_;
};

}  // namespace budi
