#include "storage/queries/reports/inventory.hpp"

#include "storage/history/message_table.hpp"

namespace budi {

bool has_history(database& db) {
  return db.value<int>("SELECT 1 FROM session_summaries LIMIT 1").has_value();
}

bool has_unpriced_calls(database& db) {
  return db
      .value<int>("SELECT 1 FROM messages INDEXED BY unpriced_messages WHERE " +
                  std::string{is_unpriced_sql})
      .has_value();
}

bool has_usage_of_agent(database& db, std::string_view agent) {
  return db.value<int>("SELECT 1 FROM contexts WHERE provider = ?", agent).has_value();
}

std::vector<std::string> recorded_models(database& db) {
  std::vector<std::string> names;
  for (auto row = db.query("SELECT name FROM models WHERE name != ''"); row.next();)
    names.emplace_back(row.text(0));
  return names;
}

}  // namespace budi
