#include "net/server/packed/name_sweep.hpp"

#include <algorithm>
#include <set>

#include "net/server/packed/id_array.hpp"
#include "net/server/packed/usage_names.hpp"

namespace budi {

namespace {

class name_sweep {
 public:
  explicit name_sweep(std::string workspace_id) : workspace_id_(std::move(workspace_id)) {}

  /// Reads only the packed days that it has not seen.
  void mark_used(sql_session& db) {
    for (const auto& listed :
         db.query("SELECT version, bucket_day, shard FROM packed_days WHERE workspace_id = $1",
                  {workspace_id_})) {
      if (!seen_.insert(listed.number(0)).second) continue;
      const packed_day day{db.query_bytes("SELECT packed FROM packed_days WHERE workspace_id = $1 "
                                          "AND bucket_day = $2 AND shard = $3",
                                          {workspace_id_, listed[1], listed.number(2)})
                               .at(0)[0]};
      for (const auto kind : all_facets) {
        for (std::size_t row = 0; row < day.size(); ++row) used(kind)[day[kind][row]] = true;
      }
    }
  }

  /// The next stored ids after `last`, which it advances, that seem unused. Nothing at the end.
  std::optional<std::vector<std::int64_t>> next_unused(sql_session& db, facet kind,
                                                       std::int64_t& last) {
    constexpr std::size_t most = 500;
    const auto rows = db.query(
        "SELECT id FROM usage_names WHERE workspace_id = $1 AND facet = $2 AND id > $3 ORDER "
        "BY id LIMIT 5000",
        {workspace_id_, static_cast<std::int64_t>(kind), last});
    if (rows.empty()) return std::nullopt;
    std::vector<std::int64_t> ids;
    for (auto row = rows.begin(); row != rows.end() && ids.size() < most; ++row) {
      last = row->number(0);
      if (!used(kind).get(last)) ids.push_back(last);
    }
    return ids;
  }

  void delete_if_unused(sql_session& db, facet kind, std::vector<std::int64_t> ids) {
    db.lock(usage_names{db, workspace_id_}.deletion_lock());
    mark_used(db);
    std::erase_if(ids, [&](std::int64_t id) { return used(kind).get(id); });
    for (const auto& gone :
         db.query("DELETE FROM usage_names WHERE workspace_id = $1 AND facet = $2 AND id = "
                  "ANY($3) RETURNING name",
                  {workspace_id_, static_cast<std::int64_t>(kind), ids})) {
      if (kind == facet::repo) {
        db.query("DELETE FROM repository_titles WHERE workspace_id = $1 AND repo_id = $2",
                 {workspace_id_, gone[0]});
      }
    }
  }

 private:
  id_array<bool>& used(facet kind) { return used_.at(static_cast<std::size_t>(kind)); }

  std::string workspace_id_;
  std::set<std::int64_t> seen_;
  std::array<id_array<bool>, all_facets.size()> used_;
};

}  // namespace

void forget_unused_names(sql_pool& pool, const std::string& workspace_id) {
  name_sweep sweep{workspace_id};
  pool.transact(sql_access::read, [&](sql_session& db) { sweep.mark_used(db); });
  for (const auto kind : all_facets) {
    std::int64_t last = 0;
    const auto next = [&](sql_session& db) { return sweep.next_unused(db, kind, last); };
    while (const auto ids = pool.with(sql_access::read, next)) {
      if (ids->empty()) continue;
      pool.transact(sql_access::write,
                    [&](sql_session& db) { sweep.delete_if_unused(db, kind, *ids); });
    }
  }
}

}  // namespace budi
