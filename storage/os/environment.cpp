#include "storage/os/environment.hpp"

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/local_zone.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace fs = std::filesystem;

environment environment::of_process() { return environment{process_variables()}; }

std::optional<std::string> environment::get(std::string_view name) const {
  const auto found = values_.find(name);
  if (found == values_.end() || trim(found->second).empty()) return std::nullopt;
  return std::string{trim(found->second)};
}

fs::path environment::expand(std::string_view path) const {
  if (path == "~") return home();
  auto result = path.starts_with("~/") || path.starts_with("~\\") ? home() / path.substr(2)
                                                                  : fs::absolute(path);
  result = result.lexically_normal();
  return result.has_filename() ? result : result.parent_path();
}

fs::path environment::expand_setting(std::string_view path) const {
  return path.starts_with('~') ? expand(path) : config_dir() / path;
}

std::optional<fs::path> environment::folder(std::string_view name) const {
  const auto value = get(name);
  return value ? std::optional{expand(*value)} : std::nullopt;
}

fs::path environment::home() const {
  // Agents go by USERPROFILE on Windows, whatever a shell has made of HOME.
  const bool has_profile = this_system() == system_kind::windows && get("USERPROFILE");
  const auto value = get(has_profile ? "USERPROFILE" : "HOME");
  if (!value) throw failure{error_code::failed, "HOME is not set; set it to your home folder"};
  const auto result = fs::absolute(*value).lexically_normal();
  return result.has_filename() ? result : result.parent_path();
}

fs::path environment::xdg_data_home() const {
  if (auto chosen = folder("XDG_DATA_HOME")) return *chosen;
  return home() / ".local" / "share";
}

fs::path environment::xdg_config_home() const {
  if (auto chosen = folder("XDG_CONFIG_HOME")) return *chosen;
  return home() / ".config";
}

fs::path environment::data_dir() const {
  if (auto chosen = folder("BUDI_HOME")) return *chosen;
  if (this_system() != system_kind::windows) return xdg_data_home() / "budi";
  return folder("LOCALAPPDATA").value_or(home() / "AppData" / "Local") / "budi";
}

fs::path environment::applications_dir() const {
  if (this_system() == system_kind::macos) return home() / "Library" / "Application Support";
  if (this_system() != system_kind::windows) return xdg_config_home();
  return folder("APPDATA").value_or(home() / "AppData" / "Roaming");
}

fs::path environment::temporary_dir() const {
  return folder(this_system() == system_kind::windows ? "TEMP" : "TMPDIR").value_or("/tmp");
}

fs::path environment::zone_file() const {
  return zone_file_of(get("TZ").value_or(""), folder("TZDIR").value_or(""));
}

std::string environment::abbreviate(const fs::path& path) const {
  const auto prefix = home().generic_string() + "/";
  return path.generic_string().starts_with(prefix)
             ? "~/" + path.generic_string().substr(prefix.size())
             : path.string();
}

}  // namespace budi
