#include "storage/config/agent_settings.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"
#include "storage/config/agent_id.hpp"
#include "storage/config/config_file.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

std::vector<std::string> words_of(std::string line) {
  line.resize(std::min(line.find('#'), line.size()));
  std::ranges::replace_if(
      line, [](char c) { return !is_ascii_alphanumeric(c) && c != '_' && c != '-'; }, ' ');
  return split(lower_case(line), ' ');
}

}  // namespace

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
      if (!root.starts_with('/') && !root.starts_with("~/") &&
          !std::filesystem::path{root}.is_absolute()) {
        section.fail("roots", "the root '" + text + "' is relative; start it with / or ~/, or " +
                                  "on Windows with a drive");
      }
      settings.roots.push_back(env.expand(root));
    }
  }
  return found;
}

std::vector<std::string> agents_meant_to_be_off(const environment& env,
                                                const std::vector<std::string>& known) {
  auto text = read_text_if_possible(env.config_dir() / "agents.toml");
  std::ranges::replace(text, '\r', '\n');
  std::vector<std::string> off;
  std::optional<std::string> agent;
  for (const auto& line : split(text, '\n')) {
    const auto words = words_of(line);
    if (words.empty()) continue;
    // An agent is named by a section, or by a key such as `codex.enabled`.
    const auto id = canonical_agent_id(words.front());
    if (std::ranges::count(known, id) > 0) {
      agent = id;
    } else if (line.starts_with('[')) {
      agent = closest_word(id, known);
    }
    for (std::size_t i = 0; agent && i < words.size(); ++i) {
      const bool is_switch = words[i].starts_with("enable");
      if (is_switch && (i + 1 == words.size() || !is_true(words[i + 1]))) off.push_back(*agent);
    }
  }
  return off;
}

}  // namespace budi
