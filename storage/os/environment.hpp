#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace budi {

/// A copy of the environment variables and the folders that follow from them. Nothing else reads
/// the real environment, so a test can give any part of the program a home of its own.
class environment {
 public:
  using variables = std::map<std::string, std::string, std::less<>>;

  environment() = default;
  explicit environment(variables values) : values_(std::move(values)) {}
  static environment of_process();

  const variables& all() const { return values_; }
  /// The trimmed value; a blank variable counts as unset.
  std::optional<std::string> get(std::string_view name) const;
  /// The folder that a variable names, made absolute, with a leading `~` expanded.
  std::optional<std::filesystem::path> folder(std::string_view name) const;
  std::filesystem::path expand(std::string_view path) const;
  /// For a path in a settings file, which is relative to the settings folder.
  std::filesystem::path expand_setting(std::string_view path) const;

  std::filesystem::path home() const;
  std::filesystem::path xdg_data_home() const;
  std::filesystem::path xdg_config_home() const;
  /// Where desktop applications, such as editors, each have a folder.
  std::filesystem::path applications_dir() const;
  std::filesystem::path temporary_dir() const;
  std::filesystem::path zone_file() const;

  std::filesystem::path data_dir() const;
  std::filesystem::path config_dir() const { return xdg_config_home() / "budi"; }
  std::filesystem::path database_file() const { return data_dir() / "budi.db"; }
  std::filesystem::path lock_file() const { return data_dir() / "budi.lock"; }
  std::filesystem::path log_file() const { return data_dir() / "logs" / "daemon.log"; }

  /// `path` with the home folder written as `~`, for display.
  std::string abbreviate(const std::filesystem::path& path) const;

 private:
  variables values_;
};

}  // namespace budi
