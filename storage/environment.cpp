#include "storage/environment.hpp"

#include <unistd.h>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace fs = std::filesystem;

environment environment::of_process() {
  variables values;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text{*entry};
    const auto equals = text.find('=');
    if (equals != std::string_view::npos) {
      values.emplace(text.substr(0, equals), text.substr(equals + 1));
    }
  }
  return environment{std::move(values)};
}

std::optional<std::string> environment::get(std::string_view name) const {
  const auto found = values_.find(name);
  if (found == values_.end() || trim(found->second).empty()) return std::nullopt;
  return std::string{trim(found->second)};
}

fs::path environment::expand(std::string_view path) const {
  if (path == "~") return home();
  auto result = path.starts_with("~/") ? home() / path.substr(2) : fs::absolute(path);
  result = result.lexically_normal();
  return result.has_filename() ? result : result.parent_path();
}

std::optional<fs::path> environment::folder(std::string_view name) const {
  const auto value = get(name);
  return value ? std::optional{expand(*value)} : std::nullopt;
}

fs::path environment::home() const {
  const auto value = get("HOME");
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
  return xdg_data_home() / "budi";
}

std::string environment::abbreviate(const fs::path& path) const {
  const auto prefix = home().string() + "/";
  return path.native().starts_with(prefix) ? "~/" + path.string().substr(prefix.size())
                                           : path.string();
}

}  // namespace budi
