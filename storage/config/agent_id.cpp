#include "storage/config/agent_id.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"

namespace budi {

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
