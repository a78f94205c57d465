#include "actors/providers/pi/pi.hpp"

#include "actors/providers/pi/entries.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

class pi_sessions : public provider {
 public:
  provider_info info() const override { return {"pi", "pi", 3}; }

  std::vector<fs::path> homes(const environment& env) const override {
    const auto home = env.folder("PI_CODING_AGENT_DIR").value_or(env.home() / ".pi" / "agent");
    return {env.folder("PI_CODING_AGENT_SESSION_DIR").value_or(home / "sessions")};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override { return {home}; }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(ends_with_ignoring_case(file, ".jsonl"), file);
  }
  batch read(source_cursor cursor) const override {
    return read_lines(std::move(cursor), [](const auto& at) { return pi::make_entry_parser(at); });
  }
};

class omp_sessions final : public pi_sessions {
 public:
  provider_info info() const override { return {pi::omp_id, "oh-my-pi"}; }
  std::vector<fs::path> homes(const environment& env) const override {
    return {env.home() / ".omp" / "agent" / "sessions"};
  }
};

}  // namespace

const provider& omp_provider() {
  static const omp_sessions instance;
  return instance;
}

const provider& pi_provider() {
  static const pi_sessions instance;
  return instance;
}

}  // namespace budi
