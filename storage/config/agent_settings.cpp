#include "storage/config/agent_settings.hpp"

#include <algorithm>

#include "messages/text.hpp"
#include "storage/agent_names.hpp"
#include "storage/config/config_file.hpp"

namespace budi {

std::map<std::string, agent_settings> load_agent_settings(const environment& env,
                                                          const std::vector<std::string>& known) {
  const auto file = config_table::load(env.config_dir() / "agents.toml");
  std::map<std::string, agent_settings> found;
  for (const auto& name : file.keys()) {
    const auto id = canonical_agent_id(name);
    // The original budi writes this section; we do not read that agent.
    if (id == "jetbrains_ai_assistant") continue;
    if (std::ranges::find(known, id) == known.end())
      file.fail(name, unknown_word("agent", name, known));
    const auto section = file.table(name);
    section.allow_only({"enabled", "roots", "usage_api"});
    auto& settings = found[id];
    settings.enabled = section.flag("enabled").value_or(true);
    settings.usage_api = section.flag("usage_api").value_or(false);
    for (const auto& text : section.texts("roots")) {
      const auto root = trim(text);
      if (!root.starts_with('/') && !root.starts_with("~/")) {
        section.fail("roots", "the root '" + text + "' is relative; start it with / or ~/");
      }
      settings.roots.push_back(env.expand(root));
    }
  }
  return found;
}

}  // namespace budi
