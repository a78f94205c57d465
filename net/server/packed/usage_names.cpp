#include "net/server/packed/usage_names.hpp"

#include <algorithm>
#include <map>

#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

/// A hash begins with the name and ends with the rest, so one index finds a name in any scope.
constexpr std::int64_t scope_bits = 0xFFFFF;

void in_lists(std::span<const std::int64_t> numbers, const auto& ask) {
  constexpr std::size_t longest = 5000;
  for (; !numbers.empty(); numbers = numbers.subspan(std::min(longest, numbers.size()))) {
    const auto part = numbers.first(std::min(longest, numbers.size()));
    ask(std::vector<std::int64_t>{part.begin(), part.end()});
  }
}

void take_names(names_by_id& into, facet kind, sql_rows rows) {
  for (auto& row : rows) {
    auto& cells = row.cells;
    into[row.number(0)] = {kind, std::move(cells[1]), std::move(cells[2]), std::move(cells[3])};
  }
}

const std::string names_of_facet =
    "SELECT id, name, scope, detail FROM usage_names WHERE workspace_id = $1 AND facet = $2";

}  // namespace

std::int64_t usage_names::first_hash(facet kind, const std::string& name) const {
  return hash_of(workspace_id_, static_cast<std::int64_t>(kind),
                 kind == facet::ticket ? lower_case(name) : name) &
         ~scope_bits;
}

std::int64_t usage_names::hash(const usage_name& one) const {
  return first_hash(one.kind, one.name) | (hash_of(one.scope, one.detail) & scope_bits);
}

std::int64_t usage_names::deletion_lock() const { return hash_of(workspace_id_, "name deletion"); }

std::vector<std::int64_t> usage_names::find(std::span<const usage_name> names) const {
  std::unordered_multimap<std::int64_t, std::size_t> places;
  std::vector<std::int64_t> hashes;
  for (const auto& one : names) places.emplace(hashes.emplace_back(hash(one)), places.size());
  std::ranges::sort(hashes);
  std::vector<std::int64_t> ids(names.size());
  in_lists(hashes, [&](const sql_value& list) {
    for (const auto& row :
         db_.query("SELECT hash, id, workspace_id, facet, name, scope, detail FROM usage_names "
                   "WHERE hash = ANY($1)",
                   {list})) {
      const usage_name stored{static_cast<facet>(row.number(3)), row[4], row[5], row[6]};
      for (auto [place, end] = places.equal_range(row.number(0)); place != end; ++place) {
        if (row[2] == workspace_id_ && stored == names[place->second])
          ids[place->second] = row.number(1);
      }
    }
  });
  return ids;
}

std::vector<std::int64_t> usage_names::find_or_add(std::span<const usage_name> names) {
  auto ids = find(names);
  std::vector<usage_name> missing;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (ids[i] == 0) missing.push_back(names[i]);
  }
  if (missing.empty()) return ids;
  db_.lock(hash_of(workspace_id_, "new names"));
  const auto added_meanwhile = find(missing);
  std::map<facet, std::int64_t> last_ids;
  std::vector<sql_values> rows;
  for (std::size_t i = 0, next = 0; i < names.size(); ++i) {
    if (ids[i] != 0) continue;
    ids[i] = added_meanwhile[next++];
    if (ids[i] != 0) continue;
    const auto& [kind, name, scope, detail] = names[i];
    const auto number = static_cast<std::int64_t>(kind);
    if (!last_ids.contains(kind)) {
      last_ids[kind] =
          db_.query("SELECT max(id) FROM usage_names WHERE workspace_id = $1 AND facet = $2",
                    {workspace_id_, number})
              .at(0)
              .number(0);
    }
    ids[i] = ++last_ids[kind];
    rows.push_back({workspace_id_, number, ids[i], hash(names[i]), name, scope, detail});
  }
  db_.insert_all("usage_names", rows);
  return ids;
}

std::vector<std::int64_t> usage_names::ids_named(facet kind, const std::string& name) const {
  const auto first = first_hash(kind, name);
  std::vector<std::int64_t> ids;
  for (const auto& row : db_.query(
           "SELECT id, workspace_id, facet, name FROM usage_names WHERE hash BETWEEN $1 AND $2",
           {first, first | scope_bits})) {
    const bool same = kind == facet::ticket ? equals_ignoring_case(row[3], name) : row[3] == name;
    if (same && row[1] == workspace_id_ && static_cast<facet>(row.number(2)) == kind)
      ids.push_back(row.number(0));
  }
  return ids;
}

names_by_id usage_names::load(facet kind, std::span<const std::int64_t> ids) const {
  names_by_id names;
  in_lists(ids, [&](const sql_value& list) {
    take_names(names, kind,
               db_.query(names_of_facet + " AND id = ANY($3)",
                         {workspace_id_, static_cast<std::int64_t>(kind), list}));
  });
  return names;
}

names_by_id usage_names::load_all(facet kind) const {
  names_by_id names;
  take_names(names, kind,
             db_.query(names_of_facet, {workspace_id_, static_cast<std::int64_t>(kind)}));
  return names;
}

}  // namespace budi
