#include "actors/providers/registry.hpp"

#include <algorithm>
#include <array>

#include "actors/providers/amp.hpp"
#include "actors/providers/antigravity.hpp"
#include "actors/providers/claude_code/claude_code.hpp"
#include "actors/providers/cline/cline.hpp"
#include "actors/providers/codex/codex.hpp"
#include "actors/providers/continue_cli.hpp"
#include "actors/providers/copilot_chat/copilot_chat.hpp"
#include "actors/providers/copilot_cli/copilot_cli.hpp"
#include "actors/providers/cursor/cursor.hpp"
#include "actors/providers/droid.hpp"
#include "actors/providers/gemini.hpp"
#include "actors/providers/goose.hpp"
#include "actors/providers/grok.hpp"
#include "actors/providers/hermes.hpp"
#include "actors/providers/junie.hpp"
#include "actors/providers/kimi.hpp"
#include "actors/providers/openclaw/openclaw.hpp"
#include "actors/providers/opencode/opencode.hpp"
#include "actors/providers/pi/pi.hpp"
#include "actors/providers/qwen.hpp"
#include "messages/basics/error.hpp"
#include "storage/config/agent_settings.hpp"

namespace budi {

std::span<const provider* const> all_providers() {
  static const std::array providers{
      &claude_code_provider(),  &codex_provider(),    &copilot_cli_provider(),
      &copilot_chat_provider(), &cursor_provider(),   &gemini_provider(),
      &opencode_provider(),     &kilo_provider(),     &qwen_provider(),
      &pi_provider(),           &openclaw_provider(), &amp_provider(),
      &cline_provider(),        &roo_code_provider(), &kilo_code_provider(),
      &kimi_provider(),         &grok_provider(),     &goose_provider(),
      &droid_provider(),        &omp_provider(),      &continue_cli_provider(),
      &antigravity_provider(),  &hermes_provider(),   &junie_provider(),
  };
  return providers;
}

const provider* find_provider(std::string_view id) {
  const auto providers = all_providers();
  const auto found = std::ranges::find(providers, id, [](const auto* p) { return p->info().id; });
  return found == providers.end() ? nullptr : *found;
}

void agent_sources::add(const provider* agent, std::filesystem::path root) {
  const auto same = [&](const auto& known) { return known.agent == agent && known.path == root; };
  if (agent != nullptr && std::ranges::none_of(roots, same))
    roots.push_back({agent, std::move(root)});
}

agent_sources configured_sources(const environment& env) {
  agent_sources found;
  std::map<std::string, agent_settings> settings;
  std::vector<std::string> ids;
  for (const auto* agent : all_providers()) ids.emplace_back(agent->info().id);
  try {
    settings = load_agent_settings(env, ids);
  } catch (const failure& problem) {
    found.problem = problem.what();
    for (const auto& id : agents_meant_to_be_off(env, ids)) settings[id].enabled = false;
  }
  for (const auto* agent : all_providers()) {
    const auto& chosen = settings[std::string{agent->info().id}];
    if (!chosen.enabled) continue;
    auto homes = agent->homes(env);
    homes.insert(homes.end(), chosen.roots.begin(), chosen.roots.end());
    found.added_homes.insert(found.added_homes.end(), chosen.roots.begin(), chosen.roots.end());
    for (const auto& home : homes) {
      for (auto& path : agent->watch_roots(home)) found.add(agent, std::move(path));
    }
    for (auto& name : agent->direct_sources(env))
      found.direct.push_back({agent, std::move(name), chosen.usage_api});
  }
  return found;
}

}  // namespace budi
