#include "storage/config/variables.hpp"

#include <array>

#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/system.hpp"

namespace budi {

std::string daemon_variable::value_in(const environment& env) const {
  auto value = env.get(name).value_or("");
  switch (kind) {
    case variable_kind::own_folder:
    case variable_kind::agent_folder:
    case variable_kind::path: return env.folder(name).value_or("").string();
    case variable_kind::agent_folders: {
      auto folders = split(value, ',');
      for (auto& folder : folders) folder = env.expand(folder).string();
      return join(folders, ",");
    }
    case variable_kind::search_path: {
      // A relative entry would mean another folder to the daemon.
      const char separator = this_system() == system_kind::windows ? ';' : ':';
      auto folders = split(value, separator);
      std::erase_if(folders,
                    [](const auto& one) { return std::filesystem::path{one}.is_relative(); });
      return join(folders, {&separator, 1});
    }
    default: return value;
  }
}

std::span<const daemon_variable> daemon_variables() {
  using enum variable_kind;
  static constexpr auto all = std::to_array<daemon_variable>({
      {"BUDI_HOME", own_folder},
      {"XDG_DATA_HOME", own_folder},
      {"XDG_CONFIG_HOME", own_folder},
      {"CLAUDE_CONFIG_DIR", agent_folders},
      {"CLINE_DATA_DIR", agent_folder},
      {"CLINE_DIR", agent_folder},
      {"CLINE_SESSION_DATA_DIR", agent_folder},
      {"CODEX_HOME", agent_folder},
      {"CONTINUE_GLOBAL_DIR", agent_folder},
      {"COPILOT_HOME", agent_folder},
      {"FACTORY_HOME_OVERRIDE", agent_folder},
      {"GEMINI_CLI_HOME", agent_folder},
      {"GOOSE_PATH_ROOT", agent_folder},
      {"GROK_HOME", agent_folder},
      {"HERMES_HOME", agent_folder},
      {"JUNIE_HOME", agent_folder},
      {"KILO_DB", agent_file},
      {"KIMI_CODE_HOME", agent_folder},
      {"OPENCLAW_HOME", agent_folder},
      {"OPENCLAW_STATE_DIR", agent_folder},
      {"OPENCODE_DB", agent_file},
      {"PI_CODING_AGENT_DIR", agent_folder},
      {"PI_CODING_AGENT_SESSION_DIR", agent_folder},
      {"QWEN_HOME", agent_folder},
      {"QWEN_RUNTIME_DIR", agent_folder},
      {"VSCODE_AGENT_FOLDER", agent_folder},
      {"VSCODE_PORTABLE", agent_folder},
      {"BUDI_CLOUD_API_KEY", secret},
      {"BUDI_CLOUD_ENABLED", text},
      {"BUDI_CLOUD_ENDPOINT", secret},
      {"BUDI_CURSOR_USAGE_URL", secret},
      {"BUDI_PRICING_REFRESH", text},
      {"BUDI_PRICING_URL", secret},
      {"BUDI_TEAM_PRICING_REFRESH_SECS", text},
      {"BUDI_WATCH", text},
      {"PATH", search_path},
      {"SSL_CERT_FILE", path},
      {"TZ", text},
      {"TZDIR", path},
      // libcurl reads these, in both spellings.
      {"ALL_PROXY", secret},
      {"all_proxy", secret},
      {"HTTPS_PROXY", secret},
      {"https_proxy", secret},
      {"NO_PROXY", text},
      {"no_proxy", text},
  });
  return all;
}

std::int64_t folders_mark(const environment& env) {
  auto mark =
      hash_of(env.home().string(), env.xdg_data_home().string(), env.xdg_config_home().string());
  for (const auto& one : daemon_variables()) {
    if (one.locates_transcripts()) mark = hash_more(mark, one.value_in(env));
  }
  return mark;
}

}  // namespace budi
