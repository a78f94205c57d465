#include "actors/providers/cline/cline.hpp"

#include "actors/providers/cline/sessions.hpp"
#include "actors/providers/cline/tasks.hpp"
#include "actors/reading/editor_storage.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

class extension_tasks : public provider {
 public:
  extension_tasks(provider_info info, std::vector<std::string_view> extensions)
      : info_(info), extensions_(std::move(extensions)) {}

  provider_info info() const override { return info_; }
  std::vector<fs::path> homes(const environment& env) const override {
    return editor_user_folders(env);
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    std::vector<fs::path> roots;
    roots.reserve(extensions_.size());
    for (const auto name : extensions_) roots.push_back(home / "globalStorage" / name / "tasks");
    return roots;
  }
  surface surface_of(std::string_view path) const override { return editor_surface(path); }
  bool descends_into(std::string_view folder) const override { return !contains(folder, "/"); }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(file.ends_with("/ui_messages.json"), file);
  }

  batch read(source_cursor cursor) const override { return cline::read_task(cursor); }

 private:
  provider_info info_;
  std::vector<std::string_view> extensions_;
};

/// Cline has its tasks in an editor's storage, and since its CLI a store of its own.
class cline_stores final : public extension_tasks {
 public:
  cline_stores()
      : extension_tasks{{cline::cline_id, "Cline", 2},
                        {"saoudrizwan.claude-dev", "saoudrizwan.cline-nightly"}} {}

  std::vector<fs::path> homes(const environment& env) const override {
    const auto home = env.folder("CLINE_DIR").value_or(env.home() / ".cline");
    const auto data = env.folder("CLINE_DATA_DIR").value_or(home / "data");
    auto found = extension_tasks::homes(env);
    found.insert(found.begin(), env.folder("CLINE_SESSION_DATA_DIR").value_or(data / "sessions"));
    return found;
  }
  /// agents.toml may name an editor's folder, or any on the way to the sessions.
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    if (home.filename() == "sessions") return {home};
    if (home.filename() == "User" || is_folder(home / "globalStorage") ||
        home.parent_path().filename() == "profiles")
      return extension_tasks::watch_roots(home);
    for (const auto& below : {home / "data" / "sessions", home / "sessions"}) {
      if (is_folder(below)) return {below};
    }
    return {home};
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    const auto task = extension_tasks::source_of(file);
    return task ? task : cline::session_source_of(file);
  }
  surface surface_of(std::string_view path) const override {
    if (cline::is_session_source(path)) return cline::session_surface(path);
    return contains(path, "/globalStorage/") ? editor_surface(path) : surface::terminal;
  }
  std::optional<file_stamp> stamp(const std::string& source) const override {
    return cline::is_session_source(source) ? cline::session_stamp(source) : stamp_of(source);
  }
  batch read(source_cursor cursor) const override {
    return cline::is_session_source(cursor.path) ? cline::read_session(cursor)
                                                 : cline::read_task(cursor);
  }
};

}  // namespace

const provider& cline_provider() {
  static const cline_stores instance;
  return instance;
}

const provider& roo_code_provider() {
  static const extension_tasks instance{
      {"roo_code", "Roo Code", 2},
      {"rooveterinaryinc.roo-cline", "rooveterinaryinc.roo-code-nightly"}};
  return instance;
}

const provider& kilo_code_provider() {
  static const extension_tasks instance{{"kilo_code", "Kilo Code"}, {"kilocode.kilo-code"}};
  return instance;
}

}  // namespace budi
