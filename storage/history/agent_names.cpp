#include "storage/history/agent_names.hpp"

#include <algorithm>

namespace budi {

void record_agent_names(database& db, const std::vector<agent_name>& names) {
  const auto is_recorded = [&](const auto& name) {
    return agent_display_name(db, name.id) == name.display_name;
  };
  if (std::ranges::all_of(names, is_recorded)) return;
  transaction all{db, transaction::writing};
  for (const auto& name : names)
    db.run("INSERT OR REPLACE INTO agents VALUES (?, ?)", name.id, name.display_name);
  all.commit();
}

std::vector<std::string> agent_ids(database& db) {
  std::vector<std::string> ids;
  for (auto row = db.query("SELECT id FROM agents UNION SELECT provider FROM contexts");
       row.next();) {
    ids.emplace_back(row.text(0));
  }
  return ids;
}

std::string agent_display_name(database& db, const std::string& id) {
  return db.value<std::string>("SELECT display_name FROM agents WHERE id = ?", id).value_or(id);
}

}  // namespace budi
