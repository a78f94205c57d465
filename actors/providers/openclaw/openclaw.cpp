#include "actors/providers/openclaw/openclaw.hpp"

#include "actors/providers/codex/codex.hpp"
#include "actors/providers/codex/lineage.hpp"
#include "actors/providers/openclaw/echo.hpp"
#include "actors/providers/openclaw/store.hpp"
#include "actors/providers/pi/entries.hpp"
#include "actors/reading/foreign_store.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

/// How many parts of a path below `agents` name a Codex home: the agent's own, or one for a login.
/// 0 for a path that is neither in one nor on the way to one.
std::size_t codex_home_depth(const std::vector<std::string>& parts) {
  if (parts.size() < 3 || parts[1] != "agent") return 0;
  if (parts[2] == "codex-home") return 3;
  return parts[2] == "cli-auth" && (parts.size() == 3 || parts[3] == "codex") ? 5 : 0;
}

bool is_rollout(std::string_view file) {
  return after_last(file, '/').starts_with("rollout-") && codex::is_rollout(file);
}

/// Whether the agent that a log or database belongs to has a Codex home.
bool runs_codex(const fs::path& source) {
  const auto own = source.parent_path().parent_path() / "agent";
  std::error_code error;
  return fs::exists(own / "codex-home", error) || fs::exists(own / "cli-auth" / "codex", error);
}

class openclaw_agents final : public provider {
 public:
  provider_info info() const override { return {openclaw::provider_id, "OpenClaw", 5}; }

  std::vector<fs::path> homes(const environment& env) const override {
    if (auto chosen = env.folder("OPENCLAW_STATE_DIR")) return {*chosen};
    const auto home = env.folder("OPENCLAW_HOME").value_or(env.home());
    return {home / ".openclaw", home / ".clawdbot"};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "agents"};
  }

  bool descends_into(std::string_view folder) const override {
    const auto parts = split(folder, '/');
    if (const auto depth = codex_home_depth(parts); depth > 0)
      return parts.size() <= depth || parts[depth].ends_with("sessions");
    return parts.size() == 1 || parts[1] == "sessions" ||
           (parts.size() == 2 && parts[1] == "agent");
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    if (codex_home_depth(split(file, '/')) > 0) return source_if(is_rollout(file), file);
    const bool is_log = file.ends_with(".jsonl") || file.ends_with(".jsonl.zst") ||
                        contains(file, ".jsonl.deleted.") || contains(file, ".jsonl.reset.");
    // A trajectory is a debugging log of the session beside it.
    if (contains(after_last(file, '/'), ".trajectory.")) return std::nullopt;
    return source_if(
        (is_log && contains(file, "/sessions/")) || without_wal(file).ends_with(store_name),
        without_wal(file));
  }
  std::optional<file_stamp> stamp(const std::string& source) const override {
    return store_stamp(source);
  }

  batch read(source_cursor cursor) const override {
    if (cursor.path.ends_with(store_name))
      return openclaw::read_events(cursor, runs_codex(cursor.path));
    if (is_rollout(cursor.path)) return codex_provider().read(std::move(cursor));
    return read_lines(std::move(cursor), [](const source_cursor& at) {
      return pi::make_entry_parser(at, {.runs_codex = runs_codex(at.path)});
    });
  }

 private:
  static constexpr std::string_view store_name = "/openclaw-agent.sqlite";
};

}  // namespace

const provider& openclaw_provider() {
  static const openclaw_agents instance;
  return instance;
}

}  // namespace budi
