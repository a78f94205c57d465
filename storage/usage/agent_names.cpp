#include "storage/usage/agent_names.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"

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

std::string canonical_agent_id(std::string_view name) {
  auto id = lower_case(trim(name));
  std::ranges::replace(id, '-', '_');
  if (id == "anthropic" || id == "claude") return "claude_code";
  if (id == "copilot") return "copilot_cli";
  if (id == "codex_cli") return "codex";
  if (id == "qwen" || id == "roo" || id == "kimi") return id + "_code";
  if (id == "grok") return "grok_build";
  if (id == "oh_my_pi") return "omp";
  if (id == "factory" || id == "factory_droid") return "droid";
  if (id == "kilo_cli") return "kilo";
  return id == "gemini" ? "gemini_cli" : id;
}

}  // namespace budi
